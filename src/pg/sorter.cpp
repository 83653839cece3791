#include "pg/sorter.h"

extern "C" {
#include "access/htup_details.h"
}

namespace uadb {

Sorter::Sorter(Keys columns, int key_count) {
    TupleDesc row = CreateTemplateTupleDesc(columns.size());
    auto *numbers = make_array<AttrNumber>(columns.size());
    auto *operators = make_array<Oid>(columns.size());
    auto *collations = make_array<Oid>(columns.size());
    for (int i = 0; i < columns.size(); ++i) {
        const Key *column = columns[i];
        numbers[i] = static_cast<AttrNumber>(i + 1);
        operators[i] = i < key_count ? column->order->sortop : InvalidOid;
        collations[i] = exprCollation(column->value);
        TupleDescInitEntry(row, numbers[i], nullptr, exprType(column->value),
                           exprTypmod(column->value), 0);
    }
    input_ = MakeSingleTupleTableSlot(row, &TTSOpsVirtual);
    output_ = MakeSingleTupleTableSlot(row, &TTSOpsMinimalTuple);
    sort_ = tuplesort_begin_heap(row, key_count, numbers, operators, collations,
                                 make_array<bool>(key_count), work_mem, nullptr, TUPLESORT_NONE);
}

void Sorter::add(const NullableDatum *values) {
    ExecClearTuple(input_);
    for (int i = 0; i < input_->tts_tupleDescriptor->natts; ++i) {
        input_->tts_values[i] = values[i].value;
        input_->tts_isnull[i] = values[i].isnull;
    }
    tuplesort_puttupleslot(sort_, ExecStoreVirtualTuple(input_));
}

TupleTableSlot *Sorter::next() {
    CHECK_FOR_INTERRUPTS();
    if (!is_sorted_)
        tuplesort_performsort(sort_);
    is_sorted_ = true;
    if (!tuplesort_gettupleslot(sort_, true, false, output_, nullptr)) {
        tuplesort_end(sort_);
        return nullptr;
    }
    slot_getallattrs(output_);
    return output_;
}

}  // namespace uadb

#include "model/siblings/fetched_rows.h"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "utils/snapmgr.h"
}

namespace uadb {

// The copy of the descriptor is not counted as a reference, which nothing would give back.
Family::Family(Oid table, ExprState *member)
    : table_(table),
      member_(member),
      memory_(CurrentMemoryContext),
      context_(CreateStandaloneExprContext()),
      places_(make_array<ItemPointerData>(capacity_)) {
    Relation opened = table_open(table, AccessShareLock);
    columns_ = CreateTupleDescCopyConstr(RelationGetDescr(opened));
    fetched_ = new_slot(table_slot_callbacks(opened));
    table_close(opened, NoLock);
    for (TupleTableSlot *&spare : spares_)
        spare = new_slot(&TTSOpsHeapTuple);
}

TupleTableSlot *Family::new_slot(const TupleTableSlotOps *kind) {
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    TupleTableSlot *slot = MakeSingleTupleTableSlot(columns_, kind);
    MemoryContextSwitchTo(caller);
    return slot;
}

void Family::load(const Directory &directory) {
    for (int i = 0; i < copied_; ++i)
        ExecClearTuple(copies_[i]);
    size_ = 0;
    copied_ = 0;
    copied_bytes_ = 0;
    Relation table = table_open(table_, AccessShareLock);
    IndexFetchTableData *fetch = table_index_fetch_begin(table);
    for (int i = 0; i < directory.count(); ++i) {
        CHECK_FOR_INTERRUPTS();
        ItemPointerData entry = directory.entry(i);
        bool again = false;
        if (table_index_fetch_tuple(fetch, &entry, GetActiveSnapshot(), fetched_, &again, nullptr))
            add_fetched();
    }
    ExecClearTuple(fetched_);
    table_index_fetch_end(fetch);
    table_close(table, NoLock);
}

void Family::add_fetched() {
    const bool fits = copied_ == size_ && copied_bytes_ < static_cast<Size>(work_mem) * 1024;
    if (fits && copied_ == copies_.size()) {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        copies_.add(new_slot(&TTSOpsHeapTuple));
        MemoryContextSwitchTo(caller);
    }
    TupleTableSlot *copy = fits ? copies_[copied_] : spares_[left_side];
    copy_fetched(copy);
    ResetExprContext(context_);
    context_->ecxt_scantuple = copy;
    if (!ExecQual(member_, context_))
        return;
    if (size_ == capacity_) {
        capacity_ *= 2;
        places_ =
            static_cast<ItemPointerData *>(repalloc(places_, sizeof(ItemPointerData) * capacity_));
    }
    places_[size_++] = copy->tts_tid;
    if (fits) {
        ++copied_;
        copied_bytes_ += sizeof(HeapTupleTableSlot) + columns_->natts * sizeof(NullableDatum) +
                         ExecFetchSlotHeapTuple(copy, false, nullptr)->t_len;
    }
}

void Family::copy_fetched(TupleTableSlot *copy) {
    ExecCopySlot(copy, fetched_);
    copy->tts_tid = fetched_->tts_tid;
    copy->tts_tableOid = table_;
}

// A scan asks for the rows in their order.
int Family::number_of(ItemPointer place) {
    for (int tried = 0; tried < size_; ++tried, ++last_found_) {
        last_found_ = last_found_ < size_ ? last_found_ : 0;
        if (memcmp(&places_[last_found_], place, sizeof(ItemPointerData)) == 0)
            return last_found_;
    }
    return -1;
}

NullableDatum Family::evaluate(int row, Side side, ExprState *expression) {
    if (row >= copied_) {
        CHECK_FOR_INTERRUPTS();
        Relation table = table_open(table_, AccessShareLock);
        if (!table_tuple_fetch_row_version(table, &places_[row], GetActiveSnapshot(), fetched_))
            elog(ERROR, "uadb lost a row of \"%s\"", get_rel_name(table_));
        copy_fetched(spares_[side]);
        ExecClearTuple(fetched_);
        table_close(table, NoLock);
    }
    context_->ecxt_scantuple = row < copied_ ? copies_[row] : spares_[side];
    NullableDatum result{};
    result.value = ExecEvalExprSwitchContext(expression, context_, &result.isnull);
    return result;
}

NullableDatum Family::value(int row, ExprState *expression) {
    ResetExprContext(context_);
    return evaluate(row, left_side, expression);
}

bool Family::passes(int row, ExprState *condition) {
    const NullableDatum result = value(row, condition);
    return !result.isnull && DatumGetBool(result.value);
}

int Family::compare(int left, int right, const Ordering &ordering) {
    CHECK_FOR_INTERRUPTS();
    ResetExprContext(context_);
    MemoryContext caller = MemoryContextSwitchTo(context_->ecxt_per_tuple_memory);
    int order = 0;
    for (int i = 0; order == 0 && left != right && i < ordering.count; ++i) {
        const NullableDatum a = evaluate(left, left_side, ordering.values[i]);
        const NullableDatum b = evaluate(right, right_side, ordering.values[i]);
        order = ApplySortComparator(a.value, a.isnull, b.value, b.isnull, &ordering.orders[i]);
    }
    MemoryContextSwitchTo(caller);
    return order;
}

}  // namespace uadb

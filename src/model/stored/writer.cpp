#include "model/stored/writer.h"

extern "C" {
#include "access/htup_details.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/memutils.h"
}

namespace uadb::stored {

namespace {

constexpr Size bytes_per_batch = Size{2} * 1024 * 1024;

bool *all_null(int count) {
    auto *nulls = make_array<bool>(count);
    memset(nulls, 1, count);
    return nulls;
}

}  // namespace

Row::Row(const Layout *layout)
    : layout_(layout), values_(make_array<Datum>(count())), nulls_(all_null(count())) {}

Writer::Writer(Relation table, const Layout *layout)
    : table_(table),
      layout_(layout),
      columns_(table),
      memory_(
          AllocSetContextCreate(CurrentMemoryContext, "uadb stored rows", ALLOCSET_DEFAULT_SIZES)) {
    columns_.require(*layout);
}

void Writer::add(const Row &row) {
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    rows_ = accumArrayResult(rows_, table_row(row), false, table_->rd_rel->reltype, memory_);
    MemoryContextSwitchTo(caller);
    if (MemoryContextMemAllocated(memory_, true) > bytes_per_batch)
        flush();
}

void Writer::flush() {
    if (rows_ == nullptr)
        return;
    Oid type = get_array_type(table_->rd_rel->reltype);
    Datum batch = makeArrayResult(rows_, memory_);
    SPI_execute_with_args(
        psprintf("INSERT INTO %s SELECT * FROM pg_catalog.unnest($1)", qualified_name(table_)), 1,
        &type, &batch, nullptr, false, 0);
    discard();
}

void Writer::discard() {
    rows_ = nullptr;
    MemoryContextReset(memory_);
}

Datum Writer::table_row(const Row &row) {
    auto *values = make_array<Datum>(table_->rd_att->natts);
    bool *nulls = all_null(table_->rd_att->natts);
    const auto set = [&](const Attribute *column, Datum value, bool is_null) {
        if (column != nullptr) {
            values[column->attnum - 1] = value;
            nulls[column->attnum - 1] = is_null;
        }
    };
    const auto copy = [&](const Attribute *column, int field) {
        set(column, row.value(field), row.is_null(field));
    };
    for (int i = 0; i < layout_->width(); ++i)
        copy(columns_.values[i], i);
    for (int i = 0; i < own_column_count; ++i)
        copy(columns_.own(static_cast<Own>(i)), row.own(static_cast<Own>(i)));
    for (int i = 0; i < layout_->words(); ++i)
        copy(columns_.words[i], row.word(i));
    for (int i = 0; i < layout_->arrays(); ++i)
        copy(columns_.arrays[i], row.array(i));
    set(columns_.own(Own::row), Int64GetDatum(++written_), false);

    const Datum formed = HeapTupleGetDatum(heap_form_tuple(table_->rd_att, values, nulls));
    pfree(values);
    pfree(nulls);
    return formed;
}

const char *qualified_name(Relation relation) {
    return quote_qualified_identifier(get_namespace_name(RelationGetNamespace(relation)),
                                      RelationGetRelationName(relation));
}

}  // namespace uadb::stored

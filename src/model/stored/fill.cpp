#include "model/stored/fill.h"

#include "model/stored/header.h"
#include "pg/distribution.h"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "executor/spi.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/memutils.h"
}

namespace uadb::stored {

namespace {

constexpr int rows_per_fetch = 200;
constexpr Size bytes_per_batch = Size{2} * 1024 * 1024;

const char *qualified_name(Relation relation) {
    return quote_qualified_identifier(get_namespace_name(RelationGetNamespace(relation)),
                                      RelationGetRelationName(relation));
}

// One row of the query that translate/store.h describes.
class Row {
public:
    explicit Row(const Layout *layout)
        : layout_(layout), values_(make_array<Datum>(count())), nulls_(make_array<bool>(count())) {
        memset(nulls_, 1, count());
    }

    void read(HeapTuple tuple, TupleDesc description) {
        heap_deform_tuple(tuple, description, values_, nulls_);
    }

    int count() const { return array(layout_->arrays()); }
    // The indexes of its fields. The user's columns come first.
    int own(Own which) const { return layout_->width() + static_cast<int>(which); }
    int word(int index) const { return layout_->width() + computed_own_columns + index; }
    int array(int index) const { return word(layout_->words()) + index; }

    bool is_null(int field) const { return nulls_[field]; }
    Datum value(int field) const { return values_[field]; }
    int64 number(int field) const { return DatumGetInt64(values_[field]); }
    void set(int field, Datum value) {
        values_[field] = value;
        nulls_[field] = false;
    }

    // Takes over the fields from `first` up to `end`, which then outlast the other row.
    void copy_fields(const Row &other, int first, int end, TupleDesc description) {
        for (int i = first; i < end; ++i) {
            const Attribute *field = TupleDescAttr(description, i);
            nulls_[i] = other.nulls_[i];
            if (nulls_[i])
                continue;
            values_[i] = field->attlen == -1
                             ? PointerGetDatum(PG_DETOAST_DATUM_COPY(other.values_[i]))
                             : datumCopy(other.values_[i], field->attbyval, field->attlen);
        }
    }

private:
    const Layout *layout_;
    Datum *values_;
    bool *nulls_;
};

// Collects the rows for one table, and inserts them in batches.
class Writer {
public:
    Writer(Relation table, const Layout *layout)
        : table_(table),
          layout_(layout),
          columns_(table),
          memory_(AllocSetContextCreate(CurrentMemoryContext, "uadb stored rows",
                                        ALLOCSET_DEFAULT_SIZES)) {
        columns_.require(*layout);
    }

    const Columns &columns() const { return columns_; }

    // `summary` is 0 but for the header.
    void add(const Row &row, Datum summary = 0) {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        rows_ = accumArrayResult(rows_, table_row(row, summary), false, table_->rd_rel->reltype,
                                 memory_);
        MemoryContextSwitchTo(caller);
        if (MemoryContextMemAllocated(memory_, true) > bytes_per_batch)
            flush();
    }

    void flush() {
        if (rows_ == nullptr)
            return;
        Oid type = get_array_type(table_->rd_rel->reltype);
        Datum batch = makeArrayResult(rows_, memory_);
        SPI_execute_with_args(
            psprintf("INSERT INTO %s SELECT * FROM pg_catalog.unnest($1)", qualified_name(table_)),
            1, &type, &batch, nullptr, false, 0);
        rows_ = nullptr;
        MemoryContextReset(memory_);
    }

private:
    Datum table_row(const Row &row, Datum summary) {
        const int count = table_->rd_att->natts;
        auto *values = make_array<Datum>(count);
        auto *nulls = make_array<bool>(count);
        memset(nulls, 1, count);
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
        for (int i = 0; i < computed_own_columns; ++i)
            copy(columns_.own(static_cast<Own>(i)), row.own(static_cast<Own>(i)));
        for (int i = 0; i < layout_->words(); ++i)
            copy(columns_.words[i], row.word(i));
        for (int i = 0; i < layout_->arrays(); ++i)
            copy(columns_.arrays[i], row.array(i));
        set(columns_.own(Own::row), Int64GetDatum(++written_), false);
        set(columns_.own(Own::summary), summary, summary == 0);
        const Datum formed = HeapTupleGetDatum(heap_form_tuple(table_->rd_att, values, nulls));
        pfree(values);
        pfree(nulls);
        return formed;
    }

    Relation table_;
    const Layout *layout_;
    Columns columns_;
    MemoryContext memory_;
    ArrayBuildState *rows_ = nullptr;
    int64 written_ = 0;
};

// It runs under the caller's search path, for the sake of the source's functions.
const char *query_for(Oid source_id, Writer *guess, const Layout *layout) {
    Relation source = open_relation(source_id);
    const ListOf<const Attribute> columns = columns_to_store(source);
    StringInfoData query;
    initStringInfo(&query);
    for (int i = 0; i < layout->width(); ++i) {
        if (i >= columns.size() || columns[i]->atttypid != guess->columns().values[i]->atttypid)
            report_damage("The types of its columns do not fit those of its source.");
        appendStringInfo(&query, ", %s", quote_identifier(NameStr(columns[i]->attname)));
    }
    const List *types = list_concat(computed_own_types(), layout->added_types());
    for (int i = 0; i < list_length(types); ++i)
        appendStringInfo(
            &query, ", NULL::%s",
            format_type_extended(list_nth_oid(types, i), -1,
                                 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
    const char *text = psprintf("SELECT %s FROM %s WHERE uadb._storing(%d)", query.data + 1,
                                qualified_name(source), layout->width());
    relation_close(source, NoLock);
    return text;
}

template <typename F>
void each_row(const char *query, F visit) {
    Portal cursor = SPI_cursor_open_with_args(nullptr, query, 0, nullptr, nullptr, nullptr, false,
                                              CURSOR_OPT_NO_SCROLL);
    for (uint64 count = rows_per_fetch; count == rows_per_fetch;) {
        SPI_cursor_fetch(cursor, true, rows_per_fetch);
        SPITupleTable *rows = SPI_tuptable;
        count = SPI_processed;
        for (uint64 i = 0; i < count; ++i)
            visit(rows->vals[i], rows->tupdesc);
        SPI_freetuptable(rows);
    }
    SPI_cursor_close(cursor);
}

}  // namespace

Summary fill(const Definition &definition) {
    const Marker &marker = definition.marker;
    marker.require_readable();
    Summary summary(words_for(marker.width));
    summary.add(marker.summary);
    Relation guess_table = open_table(definition.guess);
    Relation others_table = open_table(marker.others);
    const Layout layout(Columns(guess_table).value_types(marker.width));

    SPI_connect();
    Writer guess(guess_table, &layout);
    Writer others(others_table, &layout);
    others.columns().require_others(layout);

    Row row(&layout);
    Row header(&layout);
    bool has_rows = false;
    each_row(query_for(marker.source, &guess, &layout), [&](HeapTuple tuple, TupleDesc fields) {
        row.read(tuple, fields);
        const bool is_guess = row.is_null(row.own(Own::place));
        const int64 place = is_guess ? whole_place : row.number(row.own(Own::place));
        if (place == header_place) {
            for (int i = 0; i < layout.words(); ++i)
                summary.add_to_header(i, row.number(row.word(i)));
            header.copy_fields(row, layout.width(), row.count(), fields);
            return;
        }
        // Nothing reads the header's values, but Citus wants a key in every row.
        if (!has_rows)
            header.copy_fields(row, 0, layout.width(), fields);
        has_rows = true;
        for (int i = 0; i < layout.words() && place == whole_place; ++i)
            summary.add_to_rows(i, row.number(row.word(i)));
        (is_guess ? guess : others).add(row);
    });
    guess.flush();
    header.set(header.own(Own::size), Int64GetDatum(layout.width()));
    // The header comes last, since it may lock the readers out.
    if (has_rows || !is_distributed(marker.others))
        others.add(header, summary.as_array());
    others.flush();
    SPI_finish();

    relation_close(others_table, NoLock);
    relation_close(guess_table, NoLock);
    return summary;
}

}  // namespace uadb::stored

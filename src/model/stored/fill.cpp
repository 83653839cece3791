#include "model/stored/fill.h"

#include "model/stored/causes.h"
#include "model/stored/writer.h"
#include "pg/distribution.h"
#include "pg/row_errors.h"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "executor/spi.h"
#include "utils/datum.h"
#include "utils/snapmgr.h"
}

namespace uadb::stored {

namespace {

constexpr int rows_per_fetch = 200;

// Runs the query under the active snapshot. For each of its rows, puts the columns into the
// `fields` of `row`, and calls `visit`.
template <typename F>
void each_row(const char *query, const List *fields, Row *row, F visit) {
    auto *values = make_array<Datum>(list_length(fields));
    auto *nulls = make_array<bool>(list_length(fields));
    Portal cursor = SPI_cursor_open_with_args(nullptr, query, 0, nullptr, nullptr, nullptr, true,
                                              CURSOR_OPT_NO_SCROLL);
    if (cursor->tupDesc->natts != list_length(fields))
        report_damage("The types of its columns do not fit those of its source.");
    for (uint64 count = rows_per_fetch; count == rows_per_fetch;) {
        SPI_cursor_fetch(cursor, true, rows_per_fetch);
        SPITupleTable *rows = SPI_tuptable;
        count = SPI_processed;
        for (uint64 i = 0; i < count; ++i) {
            heap_deform_tuple(rows->vals[i], rows->tupdesc, values, nulls);
            for (int column = 0; column < list_length(fields); ++column)
                row->set(list_nth_int(fields, column), values[column], nulls[column]);
            visit();
        }
        SPI_freetuptable(rows);
    }
    SPI_cursor_close(cursor);
}

List *with_range(List *numbers, int first, int end) {
    for (int i = first; i < end; ++i)
        numbers = lappend_int(numbers, i);
    return numbers;
}

class Filling {
public:
    Filling(const Marker &marker, Relation guess, Relation others, Summary *summary)
        : marker_(marker),
          layout_(make<Layout>(Columns(guess).value_types(marker.width))),
          guess_(guess, layout_),
          others_(others, layout_),
          header_(layout_),
          summary_(summary) {
        others_.columns().require_others(*layout_);
    }

    void add_labelled_rows() {
        Row row(layout_);
        List *fields = with_range(NIL, 0, row.own(Own::place) + computed_own_columns);
        CauseWriter causes(&others_, layout_);
        each_row(labelled_query(), with_range(fields, row.word(0), row.count()), &row, [&] {
            causes.take_from(&row);
            add_labelled(row);
        });
        causes.flush();
        guess_.flush();
        others_.flush();
    }

    // Not every source has a distribution, and other worlds may fail where the best guess does not.
    // The relation is then stored without these rows, and says so when it is asked for them.
    void add_rows_for_random_worlds() {
        if (!has_keys())
            return;
        const char *query = TextDatumGetCString(
            OidFunctionCall2(extension_function("_worlds_query", {REGCLASSOID, INT4OID}),
                             ObjectIdGetDatum(marker_.source), Int32GetDatum(marker_.width)));
        Row row(layout_);
        row.set(row.own(Own::place), Int64GetDatum(worlds_place));
        for (int i = 0; i < layout_->words(); ++i)
            row.set(row.word(i), Int64GetDatum(0));
        List *fields = with_range(list_make1_int(row.own(Own::key)), row.own(Own::event),
                                  row.own(Own::law) + 1);
        fields = with_range(fields, 0, marker_.width);
        survives(Cleanup::subtransaction, [&] {
            each_row(query, fields, &row, [&] {
                for (int i = 0; i < marker_.width && row.is_null(row.own(Own::key)); ++i)
                    row.set(i, header_.value(i), header_.is_null(i));
                others_.add(row);
            });
            others_.flush();
        });
        others_.discard();
    }

    void add_header() {
        if (!has_rows_ && is_distributed(marker_.others))
            return;
        header_.set(header_.own(Own::place), Int64GetDatum(header_place));
        header_.set(header_.own(Own::size), Int64GetDatum(marker_.width));
        header_.set(header_.own(Own::summary), summary_->as_array());
        others_.add(header_);
        others_.flush();
    }

private:
    bool has_keys() const { return guess_.columns().own(Own::key) != nullptr; }

    // See translate/store.h. It runs under the caller's search path, for the sake of the source's
    // functions, and so qualifies every name.
    const char *labelled_query() const {
        Relation source = open_relation(marker_.source);
        const ListOf<const Attribute> columns = columns_to_store(source);
        StringInfoData targets;
        initStringInfo(&targets);
        for (int i = 0; i < marker_.width; ++i) {
            if (i >= columns.size() || columns[i]->atttypid != guess_.columns().values[i]->atttypid)
                report_damage("The types of its columns do not fit those of its source.");
            appendStringInfo(&targets, ", %s", quote_identifier(NameStr(columns[i]->attname)));
        }
        const List *types = list_concat(computed_own_types(), layout_->added_types());
        for (int i = 0; i < list_length(types); ++i) {
            const char *type = format_type_extended(
                list_nth_oid(types, i), -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
            if (i == static_cast<int>(Own::key) && has_keys())
                appendStringInfoString(&targets, ", uadb._row_key()");
            else
                appendStringInfo(&targets, ", NULL::%s", type);
        }
        const char *query = psprintf("SELECT %s FROM %s WHERE uadb._storing(%d)", targets.data + 1,
                                     qualified_name(source), marker_.width);
        relation_close(source, NoLock);
        return query;
    }

    void add_labelled(const Row &row) {
        const bool is_guess = row.is_null(row.own(Own::place));
        const int64 place = is_guess ? whole_place : row.number(row.own(Own::place));
        for (int i = 0; i < layout_->words(); ++i) {
            if (place == whole_place)
                summary_->add_to_rows(i, row.number(row.word(i)));
            if (place == header_place) {
                summary_->add_to_header(i, row.number(row.word(i)));
                header_.set(row.word(i), Int64GetDatum(row.number(row.word(i))));
            }
        }
        if (place == header_place)
            return;
        if (!has_rows_)
            lend_values_to_header(row);
        has_rows_ = true;
        (is_guess ? guess_ : others_).add(row);
    }

    // Nothing reads the header's values, but Citus wants a key in every row.
    void lend_values_to_header(const Row &row) {
        for (int i = 0; i < marker_.width; ++i) {
            const Attribute *column = guess_.columns().values[i];
            if (row.is_null(i))
                continue;
            header_.set(i, column->attlen == -1
                               ? PointerGetDatum(PG_DETOAST_DATUM_COPY(row.value(i)))
                               : datumCopy(row.value(i), column->attbyval, column->attlen));
        }
    }

    Marker marker_;
    const Layout *layout_;
    Writer guess_;
    Writer others_;
    Row header_;
    Summary *summary_;
    bool has_rows_ = false;
};

}  // namespace

Summary fill(const Definition &definition) {
    const Marker &marker = definition.marker;
    marker.require_readable();
    Summary summary(words_for(marker.width));
    summary.add(marker.summary);
    Relation guess = open_table(definition.guess);
    Relation others = open_table(marker.others);

    SPI_connect();
    PushActiveSnapshot(GetTransactionSnapshot());
    Filling filling(marker, guess, others, &summary);
    filling.add_labelled_rows();
    filling.add_rows_for_random_worlds();
    PopActiveSnapshot();
    // The header comes last, since it may lock the readers out.
    filling.add_header();
    SPI_finish();

    relation_close(others, NoLock);
    relation_close(guess, NoLock);
    return summary;
}

}  // namespace uadb::stored

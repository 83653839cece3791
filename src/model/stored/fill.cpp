#include "model/stored/fill.h"

#include "model/stored/causes.h"
#include "model/stored/worlds_rows.h"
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

// The keys of the rows for random worlds: first added, then sorted, then looked up.
class KeySet {
public:
    void add(int64 key) {
        if (count_ > 0 && keys_[count_ - 1] == key)
            return;
        if (count_ == room_) {
            room_ *= 2;
            keys_ = static_cast<int64 *>(repalloc_huge(keys_, room_ * sizeof(int64)));
        }
        keys_[count_++] = key;
    }

    void sort() {
        qsort_arg(
            keys_, count_, sizeof(int64),
            [](const void *one, const void *other, void *) {
                CHECK_FOR_INTERRUPTS();
                return compare_keys(one, other);
            },
            nullptr);
    }

    bool has(int64 key) const {
        return bsearch(&key, keys_, count_, sizeof(int64), compare_keys) != nullptr;
    }

private:
    static int compare_keys(const void *one, const void *other) {
        const int64 left = *static_cast<const int64 *>(one);
        const int64 right = *static_cast<const int64 *>(other);
        return static_cast<int>(left > right) - static_cast<int>(left < right);
    }

    Size count_ = 0;
    Size room_ = 1024;
    int64 *keys_ = make_array<int64>(1024);
};

class Filling {
public:
    Filling(const Marker &marker, Relation guess, Relation others, Summary *summary)
        : marker_(marker),
          layout_(make<Layout>(Columns(guess).value_types(marker.width))),
          guess_(guess, layout_),
          others_(others, layout_),
          header_(layout_),
          last_for_worlds_(layout_),
          summary_(summary) {
        others_.columns().require_others(*layout_);
        labelled_query_ = labelled_query();
    }

    void add_labelled_rows() {
        Row row(layout_);
        List *fields = with_range(NIL, 0, row.own(Own::place) + computed_own_columns);
        CauseWriter causes(&others_, layout_);
        each_row(labelled_query_, with_range(fields, row.word(0), row.count()), &row, [&] {
            causes.take_from(&row);
            add_labelled(&row);
        });
        causes.flush();
        finish_header_mask();
        guess_.flush();
        others_.flush();
    }

    // Not every source has a distribution, and other worlds may fail where the best guess does not.
    // The relation is then stored without these rows, and says so when it is asked for them.
    void add_rows_for_random_worlds() {
        const char *query = TextDatumGetCString(
            OidFunctionCall2(extension_function("_worlds_query", {REGCLASSOID, INT4OID}),
                             ObjectIdGetDatum(marker_.source), Int32GetDatum(marker_.width)));
        Row row(layout_);
        for (Row *each : {&row, &last_for_worlds_}) {
            for (int i = 0; i < layout_->words(); ++i)
                each->set(row.word(i), Int64GetDatum(0));
        }
        List *fields = with_range(list_make1_int(row.own(Own::key)), row.own(Own::event),
                                  row.own(Own::law) + 1);
        fields = with_range(fields, 0, marker_.width);
        has_distribution_ = survives(Cleanup::subtransaction, [&] {
            each_row(query, fields, &row, [&] { add_for_random_worlds(&row); });
            others_.flush();
        });
        others_.discard();
        doubtful_keys_.sort();
    }

    void add_header() {
        if (!has_rows_ && is_distributed(marker_.others))
            return;
        if (has_distribution_)
            add_law(&last_for_worlds_);
        header_.set(header_.own(Own::place), Int64GetDatum(header_place));
        header_.set(header_.own(Own::size), Int64GetDatum(marker_.width));
        header_.set(header_.own(Own::summary), summary_->as_array());
        others_.add(header_);
        others_.flush();
    }

private:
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
            if (i == static_cast<int>(Own::key))
                appendStringInfoString(&targets, ", uadb._row_key()");
            else
                appendStringInfo(&targets, ", NULL::%s", type);
        }
        const char *query = psprintf("SELECT %s FROM %s WHERE uadb._storing(%d)", targets.data + 1,
                                     qualified_name(source), marker_.width);
        relation_close(source, NoLock);
        return query;
    }

    void add_for_random_worlds(Row *row) {
        if (const int key = row->own(Own::key); !row->is_null(key)) {
            if (!has_lent_)
                lend_values_to_header(*row);
            doubtful_keys_.add(row->number(key));
            const bool has_cells = !row->is_null(row->own(Own::records));
            row->set(row->own(Own::place), Int64GetDatum(has_cells ? cells_place : events_place));
            others_.add(*row);
        } else if (!row->is_null(row->own(Own::records))) {
            add_law(row);
        } else {
            // The last row waits for the header's values, since it may be the only one.
            const int law = row->own(Own::law);
            last_for_worlds_.set(law, lasting_copy(row->value(law), false, -1));
        }
    }

    void add_law(Row *row) {
        row->set(row->own(Own::place), Int64GetDatum(laws_place));
        for (int i = 0; i < marker_.width; ++i)
            row->set(i, header_.value(i), header_.is_null(i));
        others_.add(*row);
    }

    void add_labelled(Row *added) {
        const Row &row = *added;
        const bool is_guess = row.is_null(row.own(Own::place));
        const int64 place = is_guess ? whole_place : row.number(row.own(Own::place));
        for (int i = 0; i < layout_->words(); ++i) {
            const int64 word = row.number(row.word(i));
            if (place == header_place) {
                header_.set(row.word(i), Int64GetDatum(word));
            } else if (place == whole_place) {
                summary_->add_to_rows(i, word);
                const uint64 divides = static_cast<uint64>(word) / Bit(CellBit::divides, 0).value;
                doubt_left_[i] |= word & ~static_cast<int64>(divides);
            } else {
                doubt_left_[i] |= word;
            }
        }
        if (place == header_place)
            return;
        if (!has_rows_)
            lend_values_to_header(row);
        has_rows_ = true;
        if (is_guess && has_distribution_ && doubtful_keys_.has(row.number(row.own(Own::key))))
            added->set(row.word(0), Int64GetDatum(row.number(row.word(0)) | has_stand_ins));
        (is_guess ? guess_ : others_).add(row);
    }

    // The source can only say that a cell may stay doubtful, as one does whose candidates are too
    // many to list. Where the rows show that none did, readers can rely on the alternatives.
    void finish_header_mask() {
        const int64 of_cells = Bit(values_unlistable, 0).value - Bit(stays_doubtful, 0).value;
        for (int i = 0; i < layout_->words(); ++i) {
            const int64 word = header_.number(header_.word(i)) & (doubt_left_[i] | ~of_cells);
            header_.set(header_.word(i), Int64GetDatum(word));
            summary_->add_to_header(i, word);
        }
    }

    // Nothing reads the header's values, but Citus wants a key in every row.
    void lend_values_to_header(const Row &row) {
        for (int i = 0; i < marker_.width; ++i) {
            const Attribute *column = guess_.columns().values[i];
            if (!row.is_null(i))
                header_.set(i, lasting_copy(row.value(i), column->attbyval, column->attlen));
        }
        has_lent_ = true;
    }

    Datum lasting_copy(Datum value, bool is_by_value, int length) const {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        const Datum copy = length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(value))
                                        : datumCopy(value, is_by_value, length);
        MemoryContextSwitchTo(caller);
        return copy;
    }

    MemoryContext memory_ = CurrentMemoryContext;
    Marker marker_;
    const Layout *layout_;
    Writer guess_;
    Writer others_;
    Row header_;
    Row last_for_worlds_;
    Summary *summary_;
    const char *labelled_query_ = nullptr;
    KeySet doubtful_keys_;
    // For each mask word, the bits of alternatives, and of whole rows that give way to none.
    int64 *doubt_left_ = make_array<int64>(layout_->words());
    bool has_distribution_ = false;
    bool has_lent_ = false;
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
    filling.add_rows_for_random_worlds();
    filling.add_labelled_rows();
    PopActiveSnapshot();
    // The header comes last, since it may lock the readers out.
    filling.add_header();
    SPI_finish();

    relation_close(others, NoLock);
    relation_close(guess, NoLock);
    return summary;
}

}  // namespace uadb::stored

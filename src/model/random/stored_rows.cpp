#include "model/random/stored_rows.h"

#include "model/random/calls.h"
#include "model/random/sources.h"
#include "model/stored/header.h"
#include "model/stored/worlds_rows.h"
#include "pg/identity.h"
#include "pg/settings.h"

namespace uadb::random {

namespace {

using stored::Own;

enum LawField { low_at = 1, high_at, typmod_at, values_at, weights_at, is_declared_at };

const char *const refresh_hint =
    "Run uadb.refresh on it. If that does not help, ask its source: aggregates, windows, "
    "limits and expressions of a cell with a range are stored without a distribution.";

Node *as_text(Node *value) {
    if (is_null_constant(value))
        return null_of(TEXTOID);
    return with_type_of(
        call(extension_function("_portable_text", {ANYELEMENTOID}), TEXTOID, {value}),
        null_of(TEXTOID));
}

Exprs law_of(const RandomCell *cell) {
    return cell->distribution->arguments() + Exprs{cell->distribution->is_declared};
}

// A constant sample is then not stored with each of the shared rows.
Node *read_by_column(const Materialized &rows, Node *expr) {
    if (symbol_of(expr) != nullptr || IsA(expr, SubLink))
        return rows.read(expr);
    return map_children(expr, [&](Node *child) { return read_by_column(rows, child); });
}

class Writer {
public:
    explicit Writer(const RowsToStore *rows) : rows_(rows) {}

    Result write() {
        Exprs doubts{not_null(rows_->event)};
        Exprs records;
        Exprs laws;
        for (const RandomCell *cell : rows_->cells) {
            records.add(cell != nullptr ? only_if(cell->in_doubt, cell->record) : null_of(INT8OID));
            laws.add(cell != nullptr
                         ? only_if(cell->in_doubt, key_of(law_of(cell).map(telling_part)))
                         : null_of(INT8OID));
            doubts.add(cell != nullptr ? cell->in_doubt : no());
        }
        const Materialized doubtful(select_from({rows_->block}, {any_of(doubts)}), "doubtful");
        const auto numbers = [&](Exprs elements) {
            Node *has_cell = any_of(list_copy_tail(doubts.raw(), 1));
            return is_no(has_cell) ? null_of(INT8ARRAYOID) : only_if(has_cell, array_of(elements));
        };
        Node *all_laws = numbers(laws);
        const Exprs fields{rows_->key, rows_->event, numbers(records), all_laws,
                           null_of(TEXTARRAYOID)};
        add_arm(doubtful.block(),
                (fields + rows_->values).map([&](Node *column) { return doubtful.read(column); }));
        for (int column = 0; column < rows_->cells.size(); ++column) {
            if (rows_->cells[column] != nullptr)
                add_laws(doubtful.another_reader(), column, laws[column]);
        }
        add_law_arm(select_from({}), null_of(INT8ARRAYOID), null_of(INT8ARRAYOID),
                    {text_constant(rows_->has_assumed ? "t" : "f")});

        Block *all = new_block(Shape::union_all, arms_);
        Result result{certain_rel(all), {}};
        for (int i = 0; i < fields.size() + rows_->values.size(); ++i)
            result.columns.add(
                define_union(all, columns_.map([=](List *arm) { return Exprs(arm)[i]; }), "field"));
        return result;
    }

private:
    // Within a column a constant tells no two laws apart, and would be hashed for each row.
    static Node *telling_part(Node *part) { return IsA(part, Const) ? integer(0) : image_of(part); }

    void add_arm(Block *arm, Exprs columns) {
        arms_.add(arm);
        columns_.add(columns.raw());
    }

    void add_law_arm(Block *arm, Node *column, Node *number, Exprs texts) {
        add_arm(arm, Exprs{null_of(INT8OID), sure(), column, number, array_of(texts)} +
                         rows_->values.map(null_like));
    }

    // Each distinct one is written out once.
    void add_laws(const Materialized &doubtful, int column, Node *law) {
        Node *number = doubtful.read(law);
        Block *numbered = select_from({doubtful.block()}, {not_null(number)});
        Node *copy = over(numbered, add_window(numbered, {ascending(number)}),
                          window_call("row_number"), "copy");
        const Exprs texts = law_of(rows_->cells[column]).map([&](Node *part) {
            return as_text(read_by_column(doubtful, part));
        });
        add_law_arm(select_from({numbered}, {compare(copy, Comparison::equal, integer(1))}),
                    array_of({integer(column)}), array_of({number}), texts);
    }

    const RowsToStore *rows_;
    ListOf<Block> arms_;
    ListOf<List> columns_;
};

class Reader {
public:
    Reader(const Marked *marked, const Reading *reading)
        : marked_(*marked),
          reading_(*reading),
          marker_(marked->arguments),
          guess_(marked->input->block, marker_, stored::current_state(marker_).version),
          kept_(stored::worlds_rows(*marked, stored::cells_place)) {}

    PossibleRows read() {
        const char *name = marked_.origin.name;
        if (kept_.block == nullptr) {
            Block *once = select_from({});
            Node *error =
                define(once, no_distribution(null_of(INT8OID), name, refresh_hint), "error");
            PossibleRows rows;
            rows.block = select_from({guess_.block()}, {sublink(EXPR_SUBLINK, once, {error})});
            rows.event = sure();
            return rows;
        }
        described_ = stored::worlds_rows(marked_, stored::laws_place);
        descriptions_ = make<Materialized>(described_.block, "distributions");
        // The test comes first, so that no row is returned without it.
        with_cells_ = select_from({kept_.block}, {is_complete()});
        // The rows without a cell need no distributions.
        plain_ = stored::worlds_rows(marked_, stored::events_place);
        doubtful_ = new_block(Shape::union_all, {with_cells_, plain_.block});
        event_ =
            define_union(doubtful_, {kept_.field(Own::event), plain_.field(Own::event)}, "event");
        all_ = new_block(Shape::union_all,
                         {doubtful_, select_from({guess_.block()}, {guess_.stands_for_itself()})});
        return {all_, [this](Node *input, const char *shown) { return column(input, shown); },
                define_union(all_, {event_, sure()}, "event")};
    }

private:
    Node *any_row(Node *if_sure, Node *if_plain, Node *with_cells, const char *name) const {
        Node *doubtful = define_union(
            doubtful_, {with_type_of(with_cells, if_sure), with_type_of(if_plain, if_sure)}, name);
        return define_union(all_, {doubtful, if_sure}, name);
    }

    Node *is_complete() const {
        const char *name = marked_.origin.name;
        const Materialized all = descriptions_->another_reader();
        Block *last =
            select_from({all.block()}, {is_null(all.read(described_.field(Own::records)))});
        last->grouped = true;
        Node *has_assumed =
            aggregate("bool_or", cast(element(all.read(described_.field(Own::law)), 1), BOOLOID));
        Node *count = count_where(yes());
        Node *checked = choose(is_null(has_assumed), no_distribution(count, name, refresh_hint),
                               choose(has_assumed, reading_.assume(name), yes()));
        return sublink(EXPR_SUBLINK, last, {define(last, checked, "is_complete")});
    }

    // Joins the column's distributions to the doubtful rows.
    const Distribution *distribution_of(int column, Node *model, Function<Node *(Node *)> carry) {
        const Materialized all = descriptions_->another_reader();
        Node *of_column = element(all.read(described_.field(Own::records)), 1);
        Block *laws =
            select_from({all.block()}, {compare(of_column, Comparison::equal, integer(column))});
        laws->fenced = true;
        Block *joined = select_from({with_cells_->inputs[0], laws});
        joined->join = JOIN_LEFT;
        joined->on =
            compare(element(kept_.field(Own::laws), column + 1), Comparison::equal,
                    define(laws, element(all.read(described_.field(Own::laws)), 1), "number"));
        with_cells_->inputs = {joined};

        const auto part = [&](LawField field, Node *type) {
            Node *text = element(all.read(described_.field(Own::law)), field);
            return carry(define(laws, with_type_of(cast(text, exprType(type)), type), "law"));
        };
        const Oid array = get_array_type(exprType(model));
        auto *distribution = make<Distribution>();
        distribution->is_narrow =
            !stored::current_state(marker_).summary.header_has({stored::stays_doubtful, column});
        distribution->low = part(low_at, model);
        distribution->high = part(high_at, model);
        distribution->typmod = part(typmod_at, null_of(INT4OID));
        distribution->values =
            OidIsValid(array)
                ? part(values_at, as_node(makeNullConst(array, -1, exprCollation(model))))
                : null_of(TEXTARRAYOID);
        distribution->weights = part(weights_at, null_of(FLOAT8ARRAYOID));
        distribution->is_declared = is_true(part(is_declared_at, null_of(BOOLOID)));
        return distribution;
    }

    Node *column(Node *input, const char *name) {
        const int index = guess_.index_of(input);
        if (index < 0) {
            Node *key = guess_.own(Own::key);
            if (key != nullptr && symbol_of(input)->position == symbol_of(key)->position)
                return any_row(input, plain_.field(Own::key), kept_.field(Own::key), name);
            return any_row(input, null_like(input), null_like(input), name);
        }
        const stored::Summary summary = stored::current_state(marker_).summary;
        Node *value = kept_.values[index];
        Node *plain = plain_.values[index];
        if (!summary.rows_have({stored::CellBit::doubtful, index}))
            return any_row(input, plain, value, name);
        // A cell is left to the reader, which may not need to spread it. But most doubtful columns
        // have none, and there the sure rows must not pay.
        if (reading_.world == nullptr && (summary.header_has({stored::stays_doubtful, index}) ||
                                          summary.header_has({stored::has_candidates, index}))) {
            const auto carry = [this](Node *part) {
                return any_row(null_like(part), null_like(part), part, "cell");
            };
            return reading_.cell(cell_at(index, name, any_row(input, plain, value, name), carry));
        }
        const RandomCell *cell = cell_at(index, name, value, [](Node *part) { return part; });
        return any_row(input, plain,
                       reading_.world != nullptr ? cell->value_in(reading_.world) : spread(cell),
                       name);
    }

    // `carry` makes an expression over the doubtful rows one over the rows that `shown` is of.
    const RandomCell *cell_at(int index, const char *name, Node *shown,
                              Function<Node *(Node *)> carry) {
        auto *cell = make<RandomCell>();
        cell->name = marked_.origin.cell(name);
        cell->seed = int64{marker_.others} * stored::most_columns + index;
        cell->shown = shown;
        cell->record = carry(element(kept_.field(Own::records), index + 1));
        cell->in_doubt = not_null(cell->record);
        cell->distribution = distribution_of(index, null_like(shown), carry);
        return cell;
    }

    // Such a cell has few values, and is never sampled.
    Node *spread(const RandomCell *cell) {
        Exprs &events = symbol_of(event_)->arms;
        Block *each = select_from(with_cells_->inputs);
        each->kept.add(
            define(each, cell->outcomes(events[0], small_integer(UADB_MOST_SAMPLES)), "outcome"));
        with_cells_->inputs = {each};
        events.set(0, each->kept[0]);
        return cell->value_given(each->kept[0]);
    }

    Marked marked_;
    Reading reading_;
    stored::Marker marker_;
    stored::Table guess_;
    // The rows with cells, and those without.
    stored::WorldsRows kept_;
    stored::WorldsRows plain_;
    // The rows without a key.
    stored::WorldsRows described_;
    const Materialized *descriptions_ = nullptr;
    Block *with_cells_ = nullptr;
    Block *doubtful_ = nullptr;
    Block *all_ = nullptr;
    // Of the doubtful rows.
    Node *event_ = nullptr;
};

}  // namespace

Result stored_form(const RowsToStore &rows) { return Writer(&rows).write(); }

PossibleRows possible_stored_rows(const Marked &marked, const Reading &reading) {
    return make<Reader>(&marked, &reading)->read();
}

}  // namespace uadb::random

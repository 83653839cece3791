#include "model/random/sources.h"

#include "model/alternatives.h"
#include "model/ctable/ctable.h"
#include "model/markers.h"
#include "model/random/calls.h"
#include "model/validate.h"

namespace uadb::random {

namespace {

Node *record_argument(const Marked &marked) {
    return marked.arguments[marked.arguments.size() - 1];
}

Node *row_event(const Marked &marked, Node *probability) {
    return own_call("_event", BYTEAOID, {record_argument(marked), probability});
}

PossibleRows rows_with(const Marked &marked, Node *kept, Node *event) {
    PossibleRows rows;
    rows.block = select_from({marked.input->block}, {kept});
    rows.event = define(rows.block, event, "event");
    return rows;
}

// The alternatives of each id take their intervals in the order of preference.
PossibleRows alternatives(const Marked &marked, const Alternatives &records, Node *weight,
                          const Reading &reading) {
    Block *input = select_from({records.input}, records.possible);
    Node *always = yes();
    if (records.probability != nullptr) {
        const Agreement siblings(input, records.id, records.preference);
        always = is_always_there(records, siblings, marked.origin);
        input = siblings.block();
    }
    Block *block = select_from({input});
    Node *record = key_of(values_of(records.id), marked.record->seed());
    Node *share = own_call("_alternative", BYTEAOID,
                           {record, weight != nullptr ? weight : real("1"), always});
    Node *event = over(block, add_window(block, records.id, records.preference),
                       as_window_call(share), "event");
    if (weight == nullptr)
        event = only_if(not_null(event), only_if(reading.assume(marked.origin.name), event));

    PossibleRows rows;
    rows.block = select_from({block}, {may_occur(event)});
    rows.event = define(rows.block, event, "event");
    const bool is_read_often = reading.world != nullptr && !IsA(reading.world, Const);
    if (is_read_often && marked.context()->identity != nullptr) {
        const Materialized once(rows.block, "alternatives");
        rows = {once.block(), [=](Node *column, const char *) { return once.read(column); },
                once.read(rows.event)};
    }
    return rows;
}

// An alternative of probability 1 has no siblings, so only the others are sorted. In a statement
// without labels nothing else checks the data, so there it is found by the reader that does.
PossibleRows with_sure_x_tuples(const Marked &marked, Node *p, const PossibleRows &doubtful,
                                const Reading &reading) {
    Source all{marked.input};
    if (reading.world != nullptr && IsA(reading.world, Const))
        all = read_source(marked);
    Block *sure_rows = select_from({all.rel->block}, {compare_with(p, Comparison::equal, "1")});
    Block *rows = new_block(Shape::union_all, {sure_rows, doubtful.block});
    return {rows,
            [=](Node *input, const char *name) {
                return define_union(rows, {all.column(input, name), doubtful.column(input, name)},
                                    name);
            },
            define_union(rows, {sure(), doubtful.event}, "event")};
}

}  // namespace

PossibleRows possible_independent_rows(const Marked &marked, const Reading & /*reading*/) {
    Node *p = as_number(marked.arguments[0], marked, "probability");
    return rows_with(
        marked, where_probability(compare_with(p, Comparison::greater, "0"), p, marked.origin),
        only_if(compare_with(p, Comparison::less, "1"), row_event(marked, cast(p, FLOAT8OID))));
}

PossibleRows possible_optional_rows(const Marked &marked, const Reading &reading) {
    Node *flag = marked.arguments[0];
    return rows_with(
        marked, require(not_null(flag), Problem::flag, marked.origin, {flag}),
        only_if(flag, only_if(reading.assume(marked.origin.name), row_event(marked, real("0.5")))));
}

PossibleRows possible_leveled_rows(const Marked &marked, const Reading & /*reading*/) {
    return rows_with(marked, yes(), sure());
}

// Its worlds may have any further rows, so even an empty relation has no distribution.
PossibleRows possible_labelled_rows(const Marked &marked, const Reading & /*reading*/) {
    Block *once = select_from({});
    Node *error = no_distribution(null_of(INT8OID), marked.origin.name,
                                  "uadb.is_labeled does not say which other rows may be there. "
                                  "Use uadb.is_ti or uadb.is_optional.");
    return rows_with(marked, sublink(EXPR_SUBLINK, once, {define(once, error, "error")}), sure());
}

PossibleRows possible_x_tuples(const Marked &marked, const Reading &reading) {
    const Exprs xid = fields_of(marked.arguments[0]);
    const Exprs altid = fields_of(marked.arguments[1]);
    Alternatives records;
    records.input = marked.input->block;
    records.possible = {require_ids(xid + altid, marked.origin)};
    records.id = xid.map(ascending);
    records.preference = altid.map(ascending);
    if (marked.arguments.size() < 3)
        return alternatives(marked, records, nullptr, reading);
    Node *p = as_number(marked.arguments[2], marked, "probability");
    records.probability = p;
    records.preference = Keys{descending(p)} + records.preference;
    records.possible = {compare_with(p, Comparison::less, "1"),
                        compare_with(p, Comparison::greater, "0")};
    return with_sure_x_tuples(marked, p, alternatives(marked, records, cast(p, FLOAT8OID), reading),
                              reading);
}

PossibleRows possible_repairs(const Marked &marked, const Reading &reading) {
    const Exprs key = fields_of(marked.arguments[0]);
    Alternatives records;
    records.input = marked.input->block;
    records.possible = {require_ids(key, marked.origin)};
    records.id = key.map(ascending);
    Node *weight = nullptr;
    if (marked.arguments.size() == 2) {
        Node *given = marked.arguments[1];
        given = exprType(given) == UNKNOWNOID ? cast(given, NUMERICOID) : given;
        records.preference.add(descending(given));
        if (is_number_type(base_type(given))) {
            Node *number = cast(given, FLOAT8OID);
            Node *is_bad = any_of({compare(number, Comparison::less, real("0")),
                                   compare(number, Comparison::greater_equal, real("infinity"))});
            weight = only_if(choose(is_bad,
                                    no_distribution(key_of(key), marked.origin.name,
                                                    "The weights of uadb.is_repair must be finite "
                                                    "and not negative."),
                                    yes()),
                             number);
        }
    }
    const Exprs columns = marked.readable_columns();
    for (Node *column : columns) {
        if (!list_member(key.raw(), column))
            records.preference.add(ascending(column));
    }
    records.preference = records.preference + by_stored_form(columns);
    return alternatives(marked, records, weight, reading);
}

Reading reading_in(Node *world) {
    return {world, [=](const RandomCell *cell) { return cell->value_in(world); }, assuming_uniform};
}

bool takes_record(const Call &marker) { return marker_has(marker, Trait::draws_each_row); }

PossibleRows possible_rows(const Marked &marked, const Reading &reading) {
    PossibleRows rows = marker_of(marked.marker)->distribution(marked, reading);
    if (reading.world != nullptr) {
        rows.block = select_from({rows.block}, {occurs(rows.event, reading.world)});
        rows.event = sure();
    }
    return rows;
}

}  // namespace uadb::random

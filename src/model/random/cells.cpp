#include "model/random/cells.h"

#include "model/random/calls.h"
#include "model/random/ranges.h"

extern "C" {
#include "utils/array.h"
}

namespace uadb::random {

namespace {

const char *const cell_hint =
    "Give its marker both ends of a range of numbers or times, or a sample to draw from. "
    "uadb.one_of takes candidates and weights. uadb.label_missing has no sample for an array, for "
    "a "
    "group without values, under row security, or in a view that release 0.1.0 made.";

// A call of a function that takes the distribution after the arguments `first`.
Node *call_on(const Distribution &distribution, const char *name, Oid result, Exprs first) {
    constexpr Oid end = ANYELEMENTOID;
    Oid function = InvalidOid;
    if (first.empty())
        function = extension_function(name, {end, end, INT4OID, ANYOID, FLOAT8ARRAYOID});
    else if (first.size() == 1)
        function = extension_function(name, {FLOAT8OID, end, end, INT4OID, ANYOID, FLOAT8ARRAYOID});
    else if (first.size() == 3)
        function = extension_function(
            name, {INT8OID, INT4OID, ANYOID, end, end, INT4OID, ANYOID, FLOAT8ARRAYOID});
    else
        function =
            extension_function(name, {INT8OID, INT4OID, end, end, INT4OID, ANYOID, FLOAT8ARRAYOID});
    return call(function, result, first + distribution.arguments());
}

Node *labels_between(Node *low, Node *high) {
    return only_if(all_of({not_null(low), not_null(high)}), builtin("enum_range", {low, high}));
}

bool is_short_range(const CellDoubt &doubt) {
    constexpr int most_values = 30;
    const auto *low = AS(Const, doubt.low);
    const auto *high = AS(Const, doubt.high);
    if (low == nullptr || high == nullptr || low->constisnull || high->constisnull ||
        !is_integer_type(low->consttype) || high->consttype != low->consttype)
        return false;
    return Range(low->constvalue, high->constvalue, low->consttype, -1).size() <= most_values;
}

// The planner counts the elements of a constant once. Any other array may be long and compressed,
// and its size is known without reading it.
Node *has_elements(Node *array) {
    if (IsA(array, Const))
        return is_true(
            compare(builtin("cardinality", {array}), Comparison::greater, small_integer(0)));
    return is_true(compare(builtin("pg_column_size", {array}), Comparison::greater,
                           small_integer(sizeof(ArrayType))));
}

Distribution *distribution_of(const CellDoubt &doubt, Node *model, int32 typmod) {
    auto *distribution = make<Distribution>();
    const auto end = [=](Node *given) { return given != nullptr ? given : model; };
    distribution->low = end(doubt.low);
    distribution->high = end(doubt.high);
    distribution->typmod = small_integer(typmod);
    distribution->weights = doubt.weights != nullptr ? doubt.weights : null_of(FLOAT8ARRAYOID);
    distribution->is_declared = doubt.weights != nullptr ? yes() : no();
    distribution->is_narrow =
        (doubt.candidates != nullptr && doubt.sample == nullptr) || is_short_range(doubt);

    Node *values = doubt.candidates;
    if (values == nullptr && doubt.low != nullptr && type_is_enum(exprType(model)))
        values = labels_between(doubt.low, doubt.high);
    if (doubt.sample != nullptr) {
        distribution->is_declared = has_elements(doubt.sample);
        values = choose(distribution->is_declared, doubt.sample,
                        values != nullptr ? values : null_like(doubt.sample));
    }
    distribution->values = values != nullptr ? values : null_of(TEXTARRAYOID);
    return distribution;
}

}  // namespace

Node *RandomCell::checked(Node *drawn) const {
    Node *told = choose(distribution->is_declared, yes(), assuming_uniform(name));
    Node *error = only_if(no_distribution(record, name, cell_hint), drawn);
    const bool has_none =
        is_null_constant(distribution->values) &&
        (is_null_constant(distribution->low) || is_null_constant(distribution->high));
    return has_none ? error : coalesce({only_if(told, drawn), error});
}

Node *RandomCell::value(Node *draw) const {
    Node *drawn = distribution != nullptr
                      ? checked(call_on(*distribution, "_drawn", base_type(shown), {draw}))
                      : variable_value(draw);
    Node *model = null_like(shown);
    return with_type_of(choose(in_doubt, with_type_of(drawn, model), with_type_of(shown, model)),
                        shown);
}

Node *RandomCell::value_in(Node *world) const {
    return value(own_call("_draw", FLOAT8OID, {record, world}));
}

Node *RandomCell::outcomes(Node *event, Node *samples) const {
    Node *steps = distribution != nullptr ? call_on(*distribution, "_steps", FLOAT8ARRAYOID, {})
                                          : variable_steps;
    return returning_set(
        own_call("_outcomes", BYTEAOID,
                 {event, only_if(in_doubt, record), samples, only_if(in_doubt, steps)}));
}

Node *RandomCell::value_given(Node *event) const {
    return value(own_call("_draw_given", FLOAT8OID, {event, record}));
}

Node *RandomCell::compares(Comparison how, Node *bound) const {
    // In the order of Comparison, with a bit each for less, equal and greater.
    static constexpr int orders[] = {0, 0b001, 0b011, 0b010, 0b110, 0b100, 0b101};
    Node *wanted = small_integer(orders[static_cast<int>(how)]);
    Node *event = call_on(*distribution, "_compares", BYTEAOID, {record, wanted, bound});
    castNode(FuncExpr, event)->inputcollid = exprCollation(shown);
    return checked(event);
}

Node *RandomCell::mean() const {
    return choose(in_doubt, checked(call_on(*distribution, "_mean", FLOAT8OID, {})),
                  cast(shown, FLOAT8OID));
}

Node *RandomCell::vector() const {
    Node *drawn = call_on(*distribution, "_drawn_numbers", FLOAT8ARRAYOID, {record, samples()});
    return choose(in_doubt, checked(drawn), array_of({cast(shown, FLOAT8OID)}));
}

RandomCell *random_cell(const Call &marker, Exprs arguments, Node *record, const Origin &origin,
                        const char *column) {
    const CellDoubt doubt = doubt_of(marker, arguments, origin);
    auto *cell = make<RandomCell>();
    cell->name = origin.cell(column);
    cell->in_doubt = doubt.in_doubt;
    cell->shown = doubt.shown;
    cell->record = record;
    // The marker's result has lost the scale that the column declares.
    const int32 typmod = exprTypmod(strip_implicit_coercions(arguments[0]));
    cell->distribution = distribution_of(doubt, null_like(doubt.shown), typmod);
    return cell;
}

}  // namespace uadb::random

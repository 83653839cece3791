#include "model/cell_markers.h"

#include "flags/facts.h"
#include "model/candidates.h"
#include "model/markers.h"
#include "model/validate.h"
#include "pg/identity.h"

namespace uadb {

namespace {

[[noreturn]] void wrong_type(const char *marker, const char *role, const char *wanted,
                             Node *argument) {
    ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                    errmsg("the %s of uadb.%s must be %s, not %s", role, marker, wanted,
                           format_type_be(exprType(argument))),
                    errhint("Write ARRAY[...] or array_agg(...), with a cast if need be.")));
}

// InvalidOid if it is no array.
Oid element_type(Node *array) {
    const Oid declared = get_element_type(base_type(array));
    return OidIsValid(declared) ? getBaseType(declared) : InvalidOid;
}

// The argument as an array of values for the cell. Null if it is plainly NULL.
Node *values_argument(const CellMarkerCall &call, int position, const char *role) {
    if (position >= call.arguments.size() || is_null_constant(call.arguments[position]))
        return nullptr;
    Node *argument = call.arguments[position];
    Node *cell = as_node(call.marker.expr);
    const Oid wanted = get_array_type(base_type(cell));
    if (!OidIsValid(wanted) ||
        (exprType(argument) != UNKNOWNOID && !type_is_array(base_type(argument))))
        wrong_type(call.marker.name, role, "an array of the value's type", argument);
    return folded(with_collation(cast(argument, wanted), exprCollation(cell)));
}

Node *with_base_type(Node *value, const CellMarkerCall &call) {
    // The parser gives a NULL the cell's domain, which may not allow it.
    const auto *checked = AS(CoerceToDomain, value);
    if (checked != nullptr && is_null_constant(as_node(checked->arg)))
        value = as_node(checked->arg);
    if (is_null_constant(value))
        return null_like(as_node(call.marker.expr));
    return with_type_of(value, null_like(as_node(call.marker.expr)));
}

// The ends stand at `position` and after it.
void set_range(CellDoubt *cell, const CellMarkerCall &call, int position) {
    if (position >= call.arguments.size())
        return;
    Node *low = folded(with_base_type(call.arguments[position], call));
    Node *high = folded(with_base_type(call.arguments[position + 1], call));
    if (is_null_constant(low) && is_null_constant(high))
        return;
    if (!is_ordered(base_type(low)))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("uadb.%s cannot take a range for type %s, which has no order",
                               call.marker.name, format_type_be(exprType(low))),
                        errhint("Give NULL for low and high.")));
    Node *guess = cell->guess;
    cell->inputs = cell->inputs + Exprs{low, high};
    cell->declared_low = low;
    cell->declared_high = high;
    cell->low = folded(only_if(not_null(low), least({low, guess})));
    cell->high = folded(only_if(not_null(high), greatest({high, guess})));

    // Ends that are in doubt themselves may cross in a world that is not the best guess.
    if (!is_no(folded(is_crossed(low, high))) && is_yes(all_fixed({low, high})))
        cell->check_range = [origin = call.origin](Node *from, Node *to) {
            return require(folded(negation(is_crossed(from, to))), Problem::range, origin,
                           {from, to});
        };
}

// Ends that are only equal, such as '1 month' and '30 days', leave two values.
Node *is_one_value(const CellDoubt &cell) {
    if (cell.low == nullptr)
        return no();
    Node *low = cell.declared_low;
    Node *high = cell.declared_high;
    Node *meet = folded(is_true(compare(low, Comparison::equal, high)));
    return folded(all_of({meet, identical(low, high), identical(low, cell.guess)}));
}

Node *has_only_the_guess(const CellDoubt &cell) {
    if (cell.candidates == nullptr)
        return no();
    Node *single =
        folded(is_true(compare(size_of(cell.candidates), Comparison::equal, integer(1))));
    return folded(all_of({single, identical(element(cell.candidates, 1), cell.guess)}));
}

// The weights or the preference of uadb.one_of, or NULL.
Node *beside_candidates(Exprs arguments, int position) {
    if (position >= arguments.size() || is_null_constant(arguments[position]))
        return null_of(INT4ARRAYOID);
    Node *argument = arguments[position];
    return exprType(argument) == UNKNOWNOID ? cast(argument, get_array_type(NUMERICOID))
                                            : cast(argument, base_type(argument));
}

Exprs ranking_arguments(Exprs arguments) {
    Node *candidates = arguments[0];
    Node *weights = beside_candidates(arguments, 1);
    Node *preference = beside_candidates(arguments, 2);
    if (!is_number_type(element_type(weights)))
        wrong_type("one_of", "weights", "an array of numbers", weights);
    if (!type_is_array(exprType(preference)) || !is_ordered(element_type(preference)))
        wrong_type("one_of", "preference", "an array of values that have an order", preference);
    const Oid element = element_type(candidates);
    const Oid type = OidIsValid(element) ? get_array_type(element) : InvalidOid;
    if (!OidIsValid(type))
        wrong_type("one_of", "candidates", "an array of single values", candidates);
    return {cast(candidates, type), weights, preference};
}

}  // namespace

Node *is_crossed(Node *low, Node *high) { return is_true(compare(low, Comparison::greater, high)); }

Node *ranked_candidates(Exprs arguments) { return ranked(ranking_arguments(arguments)); }

// impute(value, guess [, low, high [, sample [, candidates]]])
CellDoubt imputed_cell(const CellMarkerCall &call) {
    CellDoubt cell;
    cell.given = call.arguments[0];
    cell.guess = folded(with_base_type(call.arguments[1], call));
    cell.inputs = {cell.given, cell.guess};
    set_range(&cell, call, 2);
    cell.sample = values_argument(call, 4, "sample");
    cell.candidates = values_of_type(base_type(cell.guess));
    if (Node *listed = values_argument(call, 5, "candidates")) {
        cell.inputs.add(listed);
        Node *own = distinct_values(listed);
        cell.candidates =
            cell.candidates != nullptr ? folded(coalesce({own, cell.candidates})) : own;
    }
    if (cell.candidates != nullptr && cell.low != nullptr)
        cell.candidates = values_between(cell.candidates, cell.low, cell.high);
    cell.in_doubt = all_of(
        {is_null(cell.given), negation(any_of({is_one_value(cell), has_only_the_guess(cell)}))});

    // Only the rows that lack a value pay for the check.
    Node *guess = cell.guess;
    if (cell.check_range)
        guess = only_if(cell.check_range(cell.declared_low, cell.declared_high),
                        is_null_constant(guess) ? cell.given : guess);
    cell.check_range = {};
    cell.shown = with_type_of(coalesce({cast(cell.given, base_type(cell.given)), guess}),
                              as_node(call.marker.expr));
    return cell;
}

// approx(value, low, high). It shows the bare value, which keeps its statistics and indexes.
CellDoubt approximate_cell(const CellMarkerCall &call) {
    CellDoubt cell;
    cell.guess = with_base_type(call.arguments[0], call);
    cell.inputs = {cell.guess};
    set_range(&cell, call, 1);
    cell.in_doubt = all_of({not_null(cell.guess), negation(is_one_value(cell))});
    cell.shown = with_type_of(call.arguments[0], as_node(call.marker.expr));
    return cell;
}

// one_of(candidates [, weights [, prefer]])
CellDoubt chosen_cell(const CellMarkerCall &call) {
    const Exprs arguments = ranking_arguments(call.arguments);
    Node *listed = arguments[0];
    Node *ranking = ranked(arguments);
    const bool can_be_invalid = !is_null_constant(arguments[1]) || !is_null_constant(arguments[2]);
    const bool is_known_valid = IsA(ranking, Const) && !is_null_constant(ranking);
    if (can_be_invalid && !is_known_valid) {
        Exprs shown{listed};
        for (Node *argument : Exprs{arguments[1], arguments[2]}) {
            if (!is_null_constant(argument))
                shown.add(argument);
        }
        Node *complaint = require(no(), Problem::weights, call.origin, shown);
        ranking = coalesce({ranking, only_if(complaint, listed)});
    }

    CellDoubt cell;
    cell.inputs = arguments;
    cell.candidates = call.computed_once(ranking);
    cell.leads_with_guess = true;
    cell.weights = shares(arguments);
    cell.guess = call.computed_once(folded(element(ranking, 1)));
    cell.in_doubt = call.computed_once(
        folded(is_true(compare(size_of(ranking), Comparison::greater, integer(1)))));
    cell.shown = with_type_of(cell.guess, as_node(call.marker.expr));
    return cell;
}

CellDoubt doubt_of(const CellMarkerCall &call) { return marker_of(call.marker)->describe(call); }

CellDoubt doubt_of(const Call &marker, Exprs arguments, const Origin &origin) {
    return doubt_of(CellMarkerCall{marker, arguments, origin});
}

}  // namespace uadb

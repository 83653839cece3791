#include "model/rules.h"

#include "model/alternatives.h"
#include "model/cell_markers.h"
#include "model/ctable/state.h"
#include "model/validate.h"
#include "pg/notice.h"

extern "C" {
#include "parser/parse_coerce.h"
#include "utils/ruleutils.h"
}

namespace uadb {

namespace {

Node *one_value(Exprs fields) { return fields.size() == 1 ? fields[0] : row_of(fields); }

Node *number_at(const Rules *rules, int position, const char *role) {
    Marked marked;
    marked.marker = rules->marker;
    return as_number(rules->arguments[position], marked, role);
}

Node *is_probability(Node *number) {
    return all_of({compare_with(number, Comparison::greater_equal, "0"),
                   compare_with(number, Comparison::less_equal, "1")});
}

void require_sum_of_one(Rules *rules, Node *xid, Node *has_ids, Node *p) {
    Node *counts = all_of({has_ids, is_probability(p), compare_with(p, Comparison::greater, "0")});
    const Oid type = base_type(p);
    const char *tolerance =
        deparse_expression(mass_tolerance(type, count_where(yes())), NIL, false, false);
    rules->add(psprintf("xid::text, 'probabilities sum to more than 1: ' || sum(p)%s",
                        type == FLOAT4OID ? "::real" : ""),
               {xid, cast(p, is_float_type(type) ? FLOAT8OID : NUMERICOID), counts},
               "xid, p, valid",
               psprintf("WHERE valid GROUP BY marked.xid HAVING sum(p ORDER BY p DESC) > 1 + %s",
                        tolerance));
}

void valuation_rules(Rules *rules, Oid valuation) {
    if (get_attnum(valuation, "probability") == InvalidAttrNumber)
        return;
    const char *table = quote_qualified_identifier(get_namespace_name(get_rel_namespace(valuation)),
                                                   get_rel_name(valuation));
    rules->queries.add(
        psprintf("SELECT variable::text, 'invalid probability in the valuation: ' || "
                 "coalesce(probability::text, 'NULL') FROM %s "
                 "WHERE (probability BETWEEN 0 AND 1) IS NOT TRUE ORDER BY 1, 2",
                 table));
    rules->queries.add(
        psprintf("SELECT variable::text, 'probabilities in the valuation sum to more than 1: ' || "
                 "sum(probability) FROM %s WHERE probability BETWEEN 0 AND 1 "
                 "GROUP BY 1 HAVING sum(probability::float8) > 1 + %g * count(*) ORDER BY 1",
                 table, listed_probability_rounding));
}

// The ends stand at `position` and after it, and count where the row `has_range`.
void range_rules(Rules *rules, int position, Node *has_range) {
    if (position >= rules->arguments.size() || !is_ordered(base_type(rules->arguments[position])))
        return;
    Node *low = rules->arguments[position];
    Node *high = rules->arguments[position + 1];
    Node *is_invalid = all_of({has_range, is_crossed(low, high)});
    if (!is_no(is_invalid))
        rules->require_of_each(rules->row_identity(), negation(is_invalid), "low is above high",
                               row_of({low, high}));
}

}  // namespace

void Rules::add(const char *id_and_problem, Exprs columns, const char *names, const char *rest) {
    const char *rows = select(columns);
    queries.add(rows == nullptr
                    ? "SELECT NULL::text, 'not checked: the rows depend on an outer query'"
                    : psprintf("SELECT %s FROM (%s) marked(%s) %s ORDER BY 1, 2", id_and_problem,
                               rows, names, rest));
}

void Rules::require_of_each(Node *id, Node *valid, const char *problem, Node *value) {
    add(psprintf("id::text, %s || ': ' || coalesce(value::text, 'NULL')",
                 quote_literal_cstr(problem)),
        {id, valid, value}, "id, valid, value", "WHERE valid IS NOT TRUE");
}

void independent_rules(Rules *rules) {
    Node *p = number_at(rules, 0, "probability");
    rules->require_of_each(rules->row_identity(), is_probability(p), "invalid probability", p);
}

void optional_rules(Rules *rules) {
    Node *flag = rules->arguments[0];
    rules->require_of_each(rules->row_identity(), not_null(flag), "invalid optional flag", flag);
}

void x_tuple_rules(Rules *rules) {
    const Exprs fields = fields_of(rules->arguments[0]);
    const Exprs altid = fields_of(rules->arguments[1]);
    Node *xid = one_value(fields);
    Node *has_ids = all_of((fields + altid).map(not_null));
    rules->require_of_each(xid, has_ids, "NULL in (xid, altid)", row_of(fields + altid));
    rules->add("xid::text, format('repeated altid: %s, in %s rows', altid, count(*))",
               {xid, one_value(altid), has_ids}, "xid, altid, valid",
               "WHERE valid GROUP BY marked.xid, altid HAVING count(*) > 1");
    if (rules->arguments.size() < 3)
        return;
    Node *p = number_at(rules, 2, "probability");
    rules->require_of_each(xid, is_probability(p), "invalid probability", p);
    require_sum_of_one(rules, xid, has_ids, p);
}

void repair_rules(Rules *rules) {
    const Exprs key = fields_of(rules->arguments[0]);
    rules->require_of_each(rules->row_identity(), all_of(key.map(not_null)), "NULL in key",
                           one_value(key));
}

void label_rules(Rules *rules) {
    Node *label = rules->arguments[0];
    Node *valid = not_null(label);
    if (base_type(label) != BOOLOID && base_type(label) != UNKNOWNOID) {
        label = number_at(rules, 0, "label, unless it is boolean,");
        valid = any_of({compare_with(label, Comparison::equal, "0"),
                        compare_with(label, Comparison::equal, "1")});
    }
    rules->require_of_each(rules->row_identity(), valid, "invalid label", label);
}

void level_rules(Rules *rules) {
    const Exprs pair =
        rules->arguments.map([](Node *level) { return cast(level, base_type(level)); });
    rules->require_of_each(rules->row_identity(), compare(pair[1], Comparison::less_equal, pair[0]),
                           "invalid level and certain level", row_of(pair));
}

void ctable_rules(Rules *rules) {
    const Exprs arguments = rules->arguments;
    // LATERAL has each condition read once, and lets the planner remember the outcome.
    rules->add("id::text, 'unreadable condition ' || problem",
               {rules->row_identity(), arguments[2]}, "id, condition",
               ", LATERAL (SELECT uadb._condition_problem(condition) OFFSET 0) reading(problem) "
               "WHERE problem IS NOT NULL");
    if (arguments.size() > 3)
        rules->queries.add(
            psprintf("SELECT NULL::text, 'unreadable global condition ' || problem "
                     "FROM uadb._condition_problem(%s) problem WHERE problem IS NOT NULL",
                     IsA(arguments[3], Const) ? deparse_expression(arguments[3], NIL, false, false)
                                              : "NULL"));
    const auto *valuation = arguments.size() > 4 ? AS(Const, arguments[4]) : nullptr;
    if (valuation != nullptr && !valuation->constisnull)
        valuation_rules(rules, DatumGetObjectId(valuation->constvalue));
}

void impute_rules(Rules *rules) { range_rules(rules, 2, is_null(rules->arguments[0])); }

void approx_rules(Rules *rules) { range_rules(rules, 1, not_null(rules->arguments[0])); }

void one_of_rules(Rules *rules) {
    const Exprs arguments = rules->arguments;
    if (arguments.size() > 1)
        rules->require_of_each(rules->row_identity(), not_null(ranked_candidates(arguments)),
                               "invalid weights", arguments[1]);
}

void advise_on_weight(const Call &marker) {
    const Exprs arguments = marker.arguments();
    if (arguments.size() < 2 || exprType(arguments[1]) == UNKNOWNOID)
        return;
    const TYPCATEGORY category = TypeCategory(base_type(arguments[1]));
    if (category != TYPCATEGORY_NUMERIC && category != TYPCATEGORY_DATETIME &&
        category != TYPCATEGORY_TIMESPAN)
        notify_once(marker.expr->location,
                    psprintf("the second argument of uadb.is_repair is a weight, but has type %s",
                             format_type_be(exprType(arguments[1]))),
                    "It is not part of the key: the row with the greatest weight is the guess.",
                    "For a key of two columns, write uadb.is_repair(ROW(a, b)).");
}

}  // namespace uadb

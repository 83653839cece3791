// The queries that uadb.check runs: for each marker, one per rule of its data model. Each returns
// (id, problem) for all that breaks the rule.
#include "inspect/marked_rows.h"
#include "model/alternatives.h"
#include "model/ctable/state.h"
#include "model/validate.h"
#include "pg/expr.h"

extern "C" {
#include "funcapi.h"
#include "utils/ruleutils.h"
}

namespace uadb {
namespace {

Node *one_value(Exprs fields) { return fields.size() == 1 ? fields[0] : row_of(fields); }

Node *is_probability(Node *number) {
    return all_of({compare_with(number, Comparison::greater_equal, "0"),
                   compare_with(number, Comparison::less_equal, "1")});
}

class Checks {
public:
    explicit Checks(const MarkedRows *rows) : rows_(rows), arguments_(rows->marker.arguments()) {
        const Call &marker = rows->marker;
        if (marker.is("is_ti"))
            probabilities(rows->row_identity(), number(0, "probability"));
        else if (marker.is("is_optional"))
            each_row(rows->row_identity(), not_null(arguments_[0]), "invalid optional flag",
                     arguments_[0]);
        else if (marker.is("is_x"))
            x_tuples();
        else if (marker.is("is_repair"))
            each_row(rows->row_identity(), all_of(fields_of(arguments_[0]).map(not_null)),
                     "NULL in key", one_value(fields_of(arguments_[0])));
        else if (marker.is("is_labeled"))
            labels();
        else if (marker.is("has_level"))
            levels();
        else if (marker.is("is_ctable"))
            conditions();
    }

    ListOf<const char> queries() const { return queries_; }

private:
    Node *number(int position, const char *role) const {
        Marked marked;
        marked.marker = rows_->marker;
        return as_number(arguments_[position], marked, role);
    }

    // `rest` follows the FROM item, whose columns are `names`.
    void add(const char *id_and_problem, Exprs columns, const char *names, const char *rest) {
        const char *rows = rows_->select(columns);
        queries_.add(rows == nullptr
                         ? "SELECT NULL::text, 'not checked: the rows depend on an outer query'"
                         : psprintf("SELECT %s FROM (%s) marked(%s) %s ORDER BY 1, 2",
                                    id_and_problem, rows, names, rest));
    }

    void each_row(Node *id, Node *valid, const char *problem, Node *value) {
        add(psprintf("id::text, '%s: ' || coalesce(value::text, 'NULL')", problem),
            {id, valid, value}, "id, valid, value", "WHERE valid IS NOT TRUE");
    }

    void probabilities(Node *id, Node *p) {
        each_row(id, is_probability(p), "invalid probability", p);
    }

    void x_tuples() {
        const Exprs xid = fields_of(arguments_[0]);
        const Exprs ids = xid + fields_of(arguments_[1]);
        Node *has_ids = all_of(ids.map(not_null));
        each_row(one_value(xid), has_ids, "NULL in (xid, altid)", row_of(ids));
        add("xid::text, format('repeated altid: %s, in %s rows', altid, count(*))",
            {one_value(xid), one_value(fields_of(arguments_[1])), has_ids}, "xid, altid, valid",
            "WHERE valid GROUP BY marked.xid, altid HAVING count(*) > 1");
        if (arguments_.size() < 3)
            return;

        Node *p = number(2, "probability");
        probabilities(one_value(xid), p);
        Node *counts =
            all_of({has_ids, is_probability(p), compare_with(p, Comparison::greater, "0")});
        const Oid type = base_type(p);
        const char *tolerance =
            deparse_expression(mass_tolerance(type, count_where(yes())), NIL, false, false);
        add(psprintf("xid::text, 'probabilities sum to more than 1: ' || sum(p)%s",
                     type == FLOAT4OID ? "::real" : ""),
            {one_value(xid), cast(p, is_float_type(type) ? FLOAT8OID : NUMERICOID), counts},
            "xid, p, valid",
            psprintf("WHERE valid GROUP BY marked.xid HAVING sum(p ORDER BY p DESC) > 1 + %s",
                     tolerance));
    }

    void labels() {
        Node *label = arguments_[0];
        Node *valid = not_null(label);
        if (base_type(label) != BOOLOID && base_type(label) != UNKNOWNOID) {
            label = number(0, "label, unless it is boolean,");
            valid = any_of({compare_with(label, Comparison::equal, "0"),
                            compare_with(label, Comparison::equal, "1")});
        }
        each_row(rows_->row_identity(), valid, "invalid label", label);
    }

    void levels() {
        const Exprs pair =
            arguments_.map([](Node *level) { return cast(level, base_type(level)); });
        each_row(rows_->row_identity(), compare(pair[1], Comparison::less_equal, pair[0]),
                 "invalid level and certain level", row_of(pair));
    }

    void conditions() {
        // LATERAL has each condition read once, and lets the planner remember the outcome.
        add("id::text, 'unreadable condition ' || problem", {rows_->row_identity(), arguments_[2]},
            "id, condition",
            ", LATERAL (SELECT uadb._condition_problem(condition) OFFSET 0) reading(problem) "
            "WHERE problem IS NOT NULL");
        if (arguments_.size() > 3)
            queries_.add(psprintf(
                "SELECT NULL::text, 'unreadable global condition ' || problem "
                "FROM uadb._condition_problem(%s) problem WHERE problem IS NOT NULL",
                IsA(arguments_[3], Const) ? deparse_expression(arguments_[3], NIL, false, false)
                                          : "NULL"));
        const auto *valuation = arguments_.size() > 4 ? AS(Const, arguments_[4]) : nullptr;
        if (valuation != nullptr && !valuation->constisnull)
            listed_values(DatumGetObjectId(valuation->constvalue));
    }

    void listed_values(Oid valuation) {
        if (get_attnum(valuation, "probability") == InvalidAttrNumber)
            return;
        const char *table = quote_qualified_identifier(
            get_namespace_name(get_rel_namespace(valuation)), get_rel_name(valuation));
        queries_.add(
            psprintf("SELECT variable::text, 'invalid probability in the valuation: ' || "
                     "coalesce(probability::text, 'NULL') FROM %s "
                     "WHERE (probability BETWEEN 0 AND 1) IS NOT TRUE ORDER BY 1, 2",
                     table));
        queries_.add(psprintf(
            "SELECT variable::text, 'probabilities in the valuation sum to more than 1: ' || "
            "sum(probability) FROM %s WHERE probability BETWEEN 0 AND 1 "
            "GROUP BY 1 HAVING sum(probability::float8) > 1 + %g * count(*) ORDER BY 1",
            table, listed_probability_rounding));
    }

    const MarkedRows *rows_;
    Exprs arguments_;
    ListOf<const char> queries_;
};

void return_checks(FunctionCallInfo call) {
    InitMaterializedSRF(call, 0);
    const auto *result = castNode(ReturnSetInfo, call->resultinfo);
    for (const MarkedRows *rows : marked_rows_beneath(DatumGetObjectId(call->args[0].value))) {
        const RangeTblEntry *source = rows->source();
        for (const char *query : Checks(rows).queries()) {
            Datum values[] = {ObjectIdGetDatum(source->relid),
                              CStringGetTextDatum(source->eref->aliasname),
                              CStringGetTextDatum(query)};
            bool nulls[] = {source->rtekind != RTE_RELATION, false, false};
            tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
        }
    }
}

}  // namespace
}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_checks);
Datum uadb_checks(PG_FUNCTION_ARGS) {
    uadb::return_checks(fcinfo);
    PG_RETURN_VOID();
}
}

#include "algebra/statistics.h"

#include "pg/calls.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "nodes/supportnodes.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/rls.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

constexpr double unknown_share = 0.5;
// On real data most ids have one row.
constexpr double usual_distinct_share = 0.9;
// What a condition in keeping_share() is taken to cost, in operators. It is enough to come after
// most filters.
constexpr int usual_operators = 6;

struct Column {
    double rows = 0;
    // Zero if unknown.
    double distinct = 0;
};

double table_rows(Oid table) {
    HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
    if (!HeapTupleIsValid(tuple))
        return 0;
    const double rows = reinterpret_cast<Form_pg_class>(GETSTRUCT(tuple))->reltuples;
    ReleaseSysCache(tuple);
    return Max(rows, 0);
}

Column read_statistics(HeapTuple tuple, double rows) {
    const double distinct = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(tuple))->stadistinct;
    return {rows, distinct > 0 ? Min(distinct, rows) : -distinct * rows};
}

double as_double(Datum number, Oid type) {
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(type, &output, &is_varlena);
    return strtod(OidOutputFunctionCall(output, number), nullptr);
}

// The mean of `weight(value, type)`.
template <typename F>
double read_mean(HeapTuple tuple, F weight) {
    double sum = 0;
    double rest = 1 - reinterpret_cast<Form_pg_statistic>(GETSTRUCT(tuple))->stanullfrac;
    AttStatsSlot slot;
    if (get_attstatsslot(&slot, tuple, STATISTIC_KIND_MCV, InvalidOid,
                         ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS)) {
        for (int i = 0; i < slot.nvalues; ++i) {
            sum += slot.numbers[i] * weight(slot.values[i], slot.valuetype);
            rest -= slot.numbers[i];
        }
        free_attstatsslot(&slot);
    }
    if (get_attstatsslot(&slot, tuple, STATISTIC_KIND_HISTOGRAM, InvalidOid, ATTSTATSSLOT_VALUES)) {
        for (int i = 0; i < slot.nvalues; ++i)
            sum += rest / slot.nvalues * weight(slot.values[i], slot.valuetype);
        free_attstatsslot(&slot);
    }
    return sum;
}

double read_rarest_share(HeapTuple tuple, double /*rows*/) {
    constexpr double rounding = 1e-5;
    double common = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(tuple))->stanullfrac;
    double rarest = common > 0 ? common : 1;
    AttStatsSlot slot;
    if (get_attstatsslot(&slot, tuple, STATISTIC_KIND_MCV, InvalidOid, ATTSTATSSLOT_NUMBERS)) {
        for (int i = 0; i < slot.nnumbers; ++i) {
            common += slot.numbers[i];
            rarest = Min(rarest, slot.numbers[i]);
        }
        free_attstatsslot(&slot);
    }
    return common > 1 - rounding ? rarest : 0;
}

bool may_see_statistics(Oid table, AttrNumber column) {
    return (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
            pg_attribute_aclcheck(table, column, GetUserId(), ACL_SELECT) == ACLCHECK_OK) &&
           check_enable_rls(table, InvalidOid, true) != RLS_ENABLED;
}

// What `read` makes of the statistics of a table's column and its number of rows, if there are any.
template <typename F, typename T = std::invoke_result_t<F, HeapTuple, double>>
T from_statistics(Node *expr, F read) {
    const Symbol *symbol = symbol_of(expr);
    if (symbol == nullptr || symbol->home == nullptr || symbol->home->shape != Shape::table ||
        symbol->home->entry->rtekind != RTE_RELATION)
        return {};
    const Oid table = symbol->home->entry->relid;
    if (symbol->position <= 0 ||
        !may_see_statistics(table, static_cast<AttrNumber>(symbol->position)))
        return {};
    for (const bool inherited : {true, false}) {
        HeapTuple tuple = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table),
                                          Int16GetDatum(symbol->position), BoolGetDatum(inherited));
        if (HeapTupleIsValid(tuple)) {
            const T result = read(tuple, table_rows(table));
            ReleaseSysCache(tuple);
            return result;
        }
    }
    return {};
}

// The columns as one, taken to be independent.
Column statistics_of(Exprs columns) {
    Column together{0, columns.empty() ? 0.0 : 1.0};
    for (Node *expr : columns) {
        const Column column = from_statistics(expr, read_statistics);
        together = {column.rows, Min(together.distinct * column.distinct, column.rows)};
    }
    return together;
}

// The planner adds the cost of the arguments, as if no AND or CASE skipped any.
Node *estimate(Node *request) {
    if (auto *cost = AS(SupportRequestCost, request)) {
        if (cost->node == nullptr || !IsA(cost->node, FuncExpr))
            return nullptr;
        QualCost arguments;
        cost_qual_eval(&arguments, castNode(FuncExpr, cost->node)->args, cost->root);
        cost->startup = 0;
        cost->per_tuple = Min(usual_operators * cpu_operator_cost - arguments.per_tuple, 0);
        return request;
    }
    auto *selectivity = AS(SupportRequestSelectivity, request);
    const auto *share = selectivity != nullptr ? AS(Const, lsecond(selectivity->args)) : nullptr;
    if (share == nullptr || share->constisnull)
        return nullptr;
    const double given = DatumGetFloat8(share->constvalue);
    selectivity->selectivity = given >= 0 && given <= 1 ? given : unknown_share;
    return request;
}

}  // namespace

bool has_statistics(Exprs columns) { return statistics_of(columns).distinct > 0; }

double distinct_share(Exprs columns) {
    const Column together = statistics_of(columns);
    return together.distinct > 0 ? together.distinct / together.rows : usual_distinct_share;
}

double mean_share(Node *column) {
    const double mean = from_statistics(
        column, [](HeapTuple tuple, double /*rows*/) { return read_mean(tuple, as_double); });
    return mean >= 0 && mean <= 1 ? mean : 0;
}

double share_from(Node *column, double least) {
    return from_statistics(column, [=](HeapTuple tuple, double /*rows*/) {
        return read_mean(tuple, [=](Datum value, Oid type) {
            return as_double(value, type) >= least ? 1.0 : 0.0;
        });
    });
}

double share_with_bits(Node *column, int64 bits) {
    return from_statistics(column, [=](HeapTuple tuple, double /*rows*/) {
        return read_mean(tuple, [=](Datum value, Oid /*type*/) {
            return (DatumGetInt64(value) & bits) != 0 ? 1.0 : 0.0;
        });
    });
}

double rarest_share(Node *column) {
    while (symbol_of(column) != nullptr && symbol_of(column)->definition != nullptr)
        column = strip_implicit_coercions(symbol_of(column)->definition);
    return from_statistics(column, read_rarest_share);
}

Node *keeping_share(Node *condition, double share) {
    return call(extension_function("expect", {BOOLOID, FLOAT8OID}), BOOLOID,
                {condition, literal(psprintf("%.3g", share), FLOAT8OID)});
}

bool is_keeping_share(Node *condition) {
    const auto *function = AS(FuncExpr, condition);
    return function != nullptr && is_extension_function(function->funcid) &&
           strcmp(get_func_name(function->funcid), "expect") == 0;
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_expect);
Datum uadb_expect(PG_FUNCTION_ARGS) { return PG_GETARG_DATUM(0); }

PG_FUNCTION_INFO_V1(uadb_expect_support);
Datum uadb_expect_support(PG_FUNCTION_ARGS) {
    PG_RETURN_POINTER(uadb::estimate(reinterpret_cast<Node *>(PG_GETARG_POINTER(0))));
}
}

// uadb._checks: the queries that uadb.check runs, from the rules of each marker beneath a relation.
#include "inspect/marked_rows.h"
#include "model/markers.h"
#include "model/rules.h"

extern "C" {
#include "funcapi.h"
}

namespace uadb {
namespace {

ListOf<const char> queries_for(const MarkedRows *rows) {
    Rules rules;
    rules.marker = rows->marker;
    rules.arguments = rows->marker.arguments();
    rules.row_identity = [=] { return rows->row_identity(); };
    rules.select = [=](Exprs columns) { return rows->select(columns); };
    if (const auto add_rules = marker_of(rows->marker)->add_rules)
        add_rules(&rules);
    return rules.queries;
}

void return_checks(FunctionCallInfo call) {
    InitMaterializedSRF(call, 0);
    const auto *result = castNode(ReturnSetInfo, call->resultinfo);
    for (const MarkedRows *rows : marked_rows_beneath(DatumGetObjectId(call->args[0].value))) {
        const RangeTblEntry *source = rows->source();
        const bool is_relation = source != nullptr && source->rtekind == RTE_RELATION;
        for (const char *query : queries_for(rows)) {
            Datum values[] = {
                ObjectIdGetDatum(is_relation ? source->relid : InvalidOid),
                CStringGetTextDatum(source != nullptr ? source->eref->aliasname : "query"),
                CStringGetTextDatum(query)};
            bool nulls[] = {!is_relation, false, false};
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

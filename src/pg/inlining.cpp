#include "pg/inlining.h"

extern "C" {
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/syscache.h"
}

namespace uadb {

Inlined inlined_function(const RangeTblEntry *entry) {
    const auto *written = AS(FuncExpr, linitial_node(RangeTblFunction, entry->functions)->funcexpr);
    if (written == nullptr || !written->funcretset || written->funcid < FirstNormalObjectId)
        return {};
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(written->funcid));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", written->funcid);
    RangeTblEntry *expanded = nullptr;
    if (reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple))->prolang == SQLlanguageId) {
        expanded = copy_of(entry);
        auto *call =
            castNode(FuncExpr, linitial_node(RangeTblFunction, expanded->functions)->funcexpr);
        call->args = expand_function_arguments(call->args, false, call->funcresulttype, tuple);
    }
    ReleaseSysCache(tuple);
    if (expanded == nullptr)
        return {};

    PlannerInfo *planner = makeNode(PlannerInfo);
    planner->glob = makeNode(PlannerGlobal);
    Query *body = inline_set_returning_function(planner, expanded);
    return {body, planner->glob->invalItems};
}

void replace_with_body(RangeTblEntry *entry, const Inlined &inlined) {
    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = inlined.body;
    entry->functions = NIL;
}

}  // namespace uadb

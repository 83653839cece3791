#include "algebra/selectivity.h"

#include "pg/calls.h"
#include "pg/expr.h"

extern "C" {
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
}

namespace uadb {

Node *estimate_like_argument(Node *request, int index) {
    auto *wanted = AS(SupportRequestSelectivity, request);
    if (wanted == nullptr || list_length(wanted->args) <= index)
        return nullptr;
    Node *condition = Exprs(wanted->args)[index];
    if (const auto *choice = AS(CaseExpr, condition))
        condition = as_node(linitial_node(CaseWhen, choice->args)->result);
    wanted->selectivity = clause_selectivity(wanted->root, condition, wanted->varRelid,
                                             wanted->jointype, wanted->sjinfo);
    return request;
}

Node *selective_as_first_branch(Node *condition) {
    if (!IsA(condition, CaseExpr))
        return condition;
    return call(extension_function("expect_first", {BOOLOID}), BOOLOID, {condition});
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_expect_first);
Datum uadb_expect_first(PG_FUNCTION_ARGS) { return PG_GETARG_DATUM(0); }

PG_FUNCTION_INFO_V1(uadb_expect_first_support);
Datum uadb_expect_first_support(PG_FUNCTION_ARGS) {
    PG_RETURN_POINTER(
        uadb::estimate_like_argument(reinterpret_cast<Node *>(PG_GETARG_POINTER(0)), 0));
}
}

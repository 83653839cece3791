#include "pg/jit.h"

extern "C" {
#include "jit/jit.h"
}

namespace uadb {

namespace {

constexpr double nodes_of_ordinary_query = 50;

double nodes_in(Query *query) {
    double count = 0;
    const auto visit = [&](Node *node) {
        count += IsA(node, Query) ? nodes_in(castNode(Query, node)) : 1;
        return false;
    };
    any_part(
        query, [&](Node *part) { return contains(part, visit); }, QTW_IGNORE_JOINALIASES);
    return count;
}

}  // namespace

double compile_effort(Query *query) {
    const double effort = nodes_in(query) / nodes_of_ordinary_query;
    return Max(effort, 1);
}

void restrain_jit(PlannedStmt *plan, double effort) {
    const double cost = plan->planTree->total_cost / effort;
    if (cost < jit_optimize_above_cost)
        plan->jitFlags &= ~PGJIT_OPT3;
    if (cost < jit_inline_above_cost)
        plan->jitFlags &= ~PGJIT_INLINE;
    if (cost < jit_above_cost)
        plan->jitFlags = PGJIT_NONE;
}

}  // namespace uadb

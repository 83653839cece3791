#include "plan/jit.h"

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

double relative_compile_time(Query *query) {
    const double compile_time = nodes_in(query) / nodes_of_ordinary_query;
    return Max(compile_time, 1);
}

void restrain_jit(PlannedStmt *plan, double compile_time) {
    const double cost = plan->planTree->total_cost / compile_time;
    if (cost < jit_optimize_above_cost)
        plan->jitFlags &= ~PGJIT_OPT3;
    if (cost < jit_inline_above_cost)
        plan->jitFlags &= ~PGJIT_INLINE;
    if (cost < jit_above_cost)
        plan->jitFlags = PGJIT_NONE;
}

}  // namespace uadb

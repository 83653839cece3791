// Finding one's way in a finished plan.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

// The main plan and the subplans. Those that turned out to be unused are null.
inline ListOf<Plan> roots_of(const PlannedStmt *statement) {
    return ListOf<Plan>{statement->planTree} + statement->subplans;
}

// All inputs but the left one. They may be null.
inline ListOf<Plan> other_inputs(const Plan *plan) {
    if (const auto *appended = AS(Append, plan))
        return appended->appendplans;
    if (const auto *merged = AS(MergeAppend, plan))
        return merged->mergeplans;
    const auto *subquery = AS(SubqueryScan, plan);
    return {subquery != nullptr ? subquery->subplan : plan->righttree};
}

template <typename F>
void each_node(ListOf<Plan> plans, F visit) {
    check_stack_depth();
    for (Plan *plan : plans) {
        if (plan == nullptr)
            continue;
        visit(plan);
        each_node(ListOf<Plan>{plan->lefttree} + other_inputs(plan), visit);
    }
}

}  // namespace uadb

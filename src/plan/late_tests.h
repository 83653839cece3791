// The planner tests a table's rows at its scan, however much that costs. Where hash joins then drop
// most of them, it is cheaper to find the best guess among the few that are left.
#pragma once

#include "plan/plan_tree.h"

namespace uadb {

// Moves the keeping_share() conditions of each table scan up to the join that leaves the fewest of
// its rows. Nothing on the way may be able to fail, since it meets the rows that they would drop.
void test_after_joins(PlannedStmt *statement);

}  // namespace uadb

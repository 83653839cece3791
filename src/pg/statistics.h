// Keeps the planner's row estimates for generated conditions near the truth.
#pragma once

#include "pg/block.h"

namespace uadb {

// The estimated number of distinct values of the columns, as a share of their table's rows.
double distinct_share(Exprs columns);

// Conditions that together mean `condition`, and that the planner expects `share` of rows to pass.
Exprs keeping_share(Node *condition, double share);

}  // namespace uadb

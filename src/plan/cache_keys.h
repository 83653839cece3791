// The planner gives a Memoize node one key for each mention of an outer column in a lateral
// subquery. Flags can mention a column more often than a tuple has room for.
#pragma once

#include "plan/plan_tree.h"

namespace uadb {

void drop_repeated_cache_keys(PlannedStmt *statement);

}  // namespace uadb

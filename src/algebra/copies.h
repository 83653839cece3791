// The planner copies a subquery's column into each place that reads it, when it merges the subquery
// or moves a condition into it. With large flags that are read often, that takes gigabytes.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// About how many nodes those copies add to the statement.
double copied_nodes(Query *statement);

}  // namespace uadb

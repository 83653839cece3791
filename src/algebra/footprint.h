// What a statement will take to plan. The planner copies a subquery once for each level above it,
// and a subquery's column into each place that reads it, when it merges the subquery or moves a
// condition into it. With large flags that are read often, that takes gigabytes.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// All are estimates.
struct Footprint {
    double written_nodes;
    // The nodes that the copies of columns add.
    double copied_nodes;
    // The memory that the server needs to plan the statement and start it.
    double bytes;
};

Footprint footprint_of(Query *statement);

}  // namespace uadb

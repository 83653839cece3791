// Keeps JIT compilation from costing more than it saves. The server decides on it by a plan's cost
// alone, but compiling takes time by the size of the expressions, and flags are large.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

// How many ordinary queries it takes as long to compile as; at least 1.
double relative_compile_time(Query *query);

// Drops the kinds of compilation whose threshold, times `compile_time`, the plan's cost does not
// reach.
void restrain_jit(PlannedStmt *plan, double compile_time);

}  // namespace uadb

// Keeps JIT compilation from costing more than it saves. The server decides on it by a plan's cost
// alone, but compiling takes time by the size of the expressions, and flags are large.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

// How many ordinary queries it takes as long to compile as; at least 1.
double compile_effort(Query *query);

// Drops the kinds of compilation whose threshold, times `effort`, the plan's cost does not reach.
void restrain_jit(PlannedStmt *plan, double effort);

}  // namespace uadb

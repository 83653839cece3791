// PostgreSQL's planner forgives much that its parser never makes. The planners of other extensions,
// such as Citus, do not. The tests turn this check on with the setting uadb.check_trees.
#pragma once

#include "pg/nodes.h"

// That setting.
extern "C" bool uadb_check_trees;

namespace uadb {

// Raises an internal error where the tree breaks a rule that the parser's trees keep.
void check_well_formed(Query *statement);

}  // namespace uadb

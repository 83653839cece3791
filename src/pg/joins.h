// What the parser notes about joins, and the common form of pg/trees.h leaves out.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Has each join of this query level list the columns of its sides. The planner can do without, but
// the deparser and other extensions' planners cannot.
void list_join_columns(Query *query);

// From PostgreSQL 16, a Var names the outer joins that can make it NULL. These take that out of a
// whole tree, and put it in again. No Var may be shared.
void clear_nulling_joins(Query *query);
void mark_nulling_joins(Query *query);

}  // namespace uadb

// What an analysed query, whose views are not yet expanded, has to do with uncertain data. Each
// view and CTE is visited once.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Whether this query level itself calls an inspector.
bool is_sealed(Query *query);

// Whether a path leads from `query` to a marker without passing a sealed level.
bool is_uncertain(Query *query);

// Whether a marker stands anywhere in or beneath `query`, sealed or not.
bool holds_marker(Query *query);

// Whether a level of `query` itself has a row marker on uncertain data.
bool has_doubt_beneath_row_marker(Query *query);

// The type of the access levels beneath a sealed `query`, if it has any.
Oid type_of_levels(Query *query);

// Raises an error if `query`, or one of its CTEs, writes to a view with uncertain rows beneath it.
// Works before and after the server's rewriter.
void refuse_uncertain_targets(Query *query);

}  // namespace uadb

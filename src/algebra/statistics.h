// Keeps the planner's row estimates for generated conditions near the truth.
//
// Shares show in EXPLAIN and uadb.rewrite, so they come only from statistics that pg_stats shows
// the current role. A plan that uses them therefore depends on the role.
#pragma once

#include "algebra/block.h"

namespace uadb {

// Whether they are columns of a table that was analyzed.
bool has_statistics(Exprs columns);

// The estimated number of distinct values of the columns, as a share of their table's rows.
double distinct_share(Exprs columns);

// The estimated mean of a column of numbers from 0 to 1, or 0 if it is unknown.
double mean_share(Node *column);
// The same for the share of its values that are at least `least`.
double share_from(Node *column, double least);
// The same for the share of its bigints that have one of these bits.
double share_with_bits(Node *column, int64 bits);
// The share of the rarest value of a table's column, which may be passed on by other symbols. It is
// 0 unless the statistics list all values.
double rarest_share(Node *column);

// The condition, which the planner expects `share` of rows to pass, and to be decided quickly for
// most.
Node *keeping_share(Node *condition, double share);
bool is_keeping_share(Node *condition);

}  // namespace uadb

// Bounds of aggregates, over the worlds that have the group.
//
// A row that always gives a value counts with its bound. One that only may is taken where it
// widens the result and left out where it does not. Each world is one such choice, so none lies
// outside.
//
//   SELECT uadb.lower_bound(count(*)), uadb.upper_bound(count(*)) FROM r
//   SELECT count(*) FILTER (WHERE row_exists), count(*) FROM all_possible_rows_of_r
#pragma once

#include "operators/contributions.h"

namespace uadb {

// Null if there is no rule for this aggregate.
Node *aggregate_bound(const Contributions &rows, Fact which);
Node *aggregate_never_null(const Contributions &rows);

}  // namespace uadb

// Aggregates over a UNION ALL, computed in each arm and then combined.
//
// An arm's constant flags then cost nothing, and an arm on a partitioned table can be aggregated
// partition by partition.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// `query` groups its one FROM item, a UNION ALL whose arms only filter and compute. It is left as
// it is unless every aggregate can be combined from parts.
void aggregate_arms_apart(Query *query);

}  // namespace uadb

// Lets a sure row pass all flag aggregates with one test.
//
// Each flag aggregate has a FILTER that begins with the same condition, that the row is in doubt,
// and the server would evaluate it once for each of them. So would it a bound that several read.
// This computes both once per row beneath the aggregation:
//
//   Aggregate: min(f(x)) FILTER (WHERE p < 1), sum(f(x)) FILTER (WHERE p < 1)
//   Aggregate: min(b) FILTER (WHERE a), sum(b) FILTER (WHERE a)
//     ->  Result: a, CASE WHEN a THEN f(x) END AS b
//           ->  Seq Scan: p < 1 AS a, x
//
// It changes finished plans, because the planner would merge such columns back into their readers,
// and a fence against that would keep the aggregates from parallel workers and shards.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

void share_filters(PlannedStmt *statement);

}  // namespace uadb

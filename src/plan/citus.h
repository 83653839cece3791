// Citus runs a correlated subquery only where its tables lie on the same shards as the outer row.
// A label often needs such a subquery where the plain query has none:
//
//     WHERE a IN (SELECT b FROM r)   needs   EXISTS (SELECT FROM r WHERE b = a AND exists)
//
// If Citus refuses, the subqueries read their distributed tables through WITH queries, which it
// computes first and sends to every worker.
#pragma once

#include "pg/lazy.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

// `plan(rewritten)`, or the plan for that other form. Under Citus it first changes `rewritten` in
// place, to take out what Citus would misread.
PlannedStmt *plan_with_citus_in_mind(Query *rewritten, Function<PlannedStmt *(Query *)> plan);

}  // namespace uadb

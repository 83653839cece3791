// Citus joins tables, and runs a correlated subquery, only where the rows lie on the same shards. A
// label often needs more than the plain query does:
//
//     WHERE a IN (SELECT b FROM r)   needs   EXISTS (SELECT FROM r WHERE b = a AND exists)
//
// So Citus is offered three forms of a statement in turn, each with less left to the workers: the
// statement as it is, with the tables of its subqueries gathered, and with all tables gathered.
#pragma once

#include "plan/citus_parts.h"

namespace uadb {

// `plan(rewritten)`, or the plan of the first form that Citus takes.
PlannedStmt *plan_with_citus_in_mind(Query *rewritten, Planner plan);

}  // namespace uadb

// The planner joins only an EXISTS that stands alone in WHERE. Elsewhere, as in a flag, it may run
// the subquery once per row, which without an index takes quadratic time, and it reads the rows
// anew for each flag. Here all searches of one level through the same rows become one join:
//
//   SELECT EXISTS (SELECT FROM s WHERE s.k = r.k AND s.p = 1) FROM r
//   WHERE EXISTS (SELECT FROM s WHERE s.k = r.k)
//
//   SELECT found IS TRUE
//   FROM r LEFT JOIN (SELECT k, bool_or(p = 1) AS found FROM s GROUP BY k) s ON s.k = r.k
//   WHERE s.k IS NOT NULL
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Does so where a single search would be costly. Subqueries with aggregates are joined only if they
// are among the `generated` levels, since a user's own keep the plan of the plain query.
void decorrelate(Query *level, ListOf<Query> generated);

}  // namespace uadb

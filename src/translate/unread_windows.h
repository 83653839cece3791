// The planner does not compute a subquery's window function if nothing reads it. Nor should the
// rules, which would ask for the rows of all worlds and take records apart for its sake:
//
//   SELECT a FROM (SELECT a, rank() OVER (PARTITION BY b) FROM r) t
//   SELECT a FROM (SELECT a, NULL FROM r) t
#pragma once

#include "pg/nodes.h"

namespace uadb {

// The level, or a copy of it that has other subqueries in FROM.
Query *without_unread_windows(Query *level);

}  // namespace uadb

// Where an expression reads both an aggregate and a computed key, Citus asks its workers for the
// columns of that key, which are not grouped. So the expression moves to a level of its own.
//
//     SELECT lower(s) IS NULL OR bool_or(a) FROM r GROUP BY lower(s)
//
//     SELECT key IS NULL OR part
//     FROM (SELECT lower(s) AS key, bool_or(a) AS part FROM r GROUP BY 1) groups
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Changes a level in the common form, if it has such an expression.
void split_above_groups(Query *level);

}  // namespace uadb

// The planner joins only an EXISTS that stands alone in WHERE. Elsewhere, as in a flag, it may run
// the subquery once per row, which without an index takes quadratic time.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Turns such subqueries of this level into left joins, where a single search would be costly.
void decorrelate(Query *level);

}  // namespace uadb

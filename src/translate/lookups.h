// Subqueries that are used as one value.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Whether the subquery is used as a value and may return a second row, which is an error.
bool may_return_two_rows(const SubLink *link);

}  // namespace uadb

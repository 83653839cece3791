// The subquery of an IS clause selects every column of its source, which would take a privilege on
// each. This gives back the rule of plain SQL: only the columns that the query uses count.
#pragma once

#include "syntax/attach.h"

namespace uadb {

// In the items' subqueries within `query`, replaces unused columns that the user may not read with
// NULL.
void drop_unreadable_columns(Query *query, ListOf<MarkedItem> items);

}  // namespace uadb

// Recursions that can be seen to end, on any data. The others may owe their end to a reader that
// stops early, or to the best guess having no cycle.
#pragma once

#include "pg/query.h"

namespace uadb {

// Whether the query reads the work table of the recursion with this name.
bool reads_last_round(Query *query, const char *name);
// The part of a recursive query that is repeated. Null if it is a set operation itself.
Query *step_of(const CommonTableExpr *cte);

// It is a UNION whose step only passes on values, so that there are only so many rows; or its step
// counts a column up and stops at a constant, as in SELECT depth + 1 ... WHERE depth < 5.
bool surely_ends(const CommonTableExpr *cte);

}  // namespace uadb

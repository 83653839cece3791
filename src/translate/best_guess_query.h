// Keeps a query as it is written, to compute the best guess. Only its markers, its sealed levels
// and its references to what is being rewritten are replaced.
#pragma once

#include "translate/scope.h"

namespace uadb {

struct Captured {
    // A verbatim query, or a placeholder.
    Query *query = nullptr;
    // Whether any row or cell beneath a marker in it is in doubt.
    LazyExpr doubt;
};

Captured capture(Query *query, const Scope *outer);
// The same for WITH RECURSIVE cte SELECT * FROM cte.
Captured capture_recursion(CommonTableExpr *cte, const Scope *owner);
// Captured::doubt for the data beneath a sealed level.
Node *doubt_beneath(Query *sealed, const Scope *outer);

// The captured query's rows, taken for certain.
Result as_result(const Captured &captured, const char *name, bool is_volatile);

}  // namespace uadb

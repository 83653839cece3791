// Keeps a query as it is written, to compute the best guess. Only its markers, its sealed levels
// and its references to what is being rewritten are replaced.
#pragma once

#include "translate/scope.h"

namespace uadb {

struct Verbatim {
    // A verbatim query, or a placeholder.
    Query *query = nullptr;
    // Whether any row or cell beneath a marker in it is in doubt.
    LazyExpr doubt;
};

Verbatim keep_verbatim(Query *query, const Scope *outer);
// The same for WITH RECURSIVE cte SELECT * FROM cte.
Verbatim keep_recursion_verbatim(CommonTableExpr *cte, const Scope *owner);
// Verbatim::doubt for the data beneath a sealed level.
Node *doubt_beneath(Query *sealed, const Scope *outer);

// The verbatim query's rows, taken for certain.
Result as_result(const Verbatim &verbatim, const char *name, bool is_volatile);

}  // namespace uadb

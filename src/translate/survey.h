// Finds out what a query holds, before anything is rewritten.
#pragma once

#include "translate/scope.h"

namespace uadb {

// `outer` is the scope that the query stands in.
Traits survey(Query *query, const Scope *outer);

// Traits::uncertain, where the enclosing levels do not matter.
bool lacks_label(Query *query);

bool calls_inspector(Node *expr);
// The level's row marker, if any.
Call row_marker_of(const Query *query);
// Whether a subquery that is used as a value may return a second row, which is an error.
bool may_return_two_rows(const SubLink *link);

}  // namespace uadb

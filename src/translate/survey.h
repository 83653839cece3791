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

}  // namespace uadb

// Subqueries in expressions.
#pragma once

#include "translate/scope.h"

namespace uadb {

// The sublink as a floating symbol. Its value is that of the plain subquery on the best guess,
// and its cell follows the rules in subquery.h.
Node *import_sublink(SubLink *link, const Scope *scope);

}  // namespace uadb

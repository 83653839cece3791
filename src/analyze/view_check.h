// A view is not planned until it is read, so what is wrong with it would show only then.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Raises the error for a misplaced marker or inspector in the query of a view or function.
void check_placement_within(Query *query);

// Raises the error that every reading of this new view would, such as that for a repair of a
// repair.
void check_readable(const Query *view);

}  // namespace uadb

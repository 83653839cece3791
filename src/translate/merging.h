// What a level must see to around DISTINCT, GROUP BY and set operations on types whose equal values
// can differ, as 1.0 and 1.00 do.
#pragma once

#include "translate/scope.h"

namespace uadb {

// The mode in which a level's DISTINCT or DISTINCT ON, or a set operation, needs its rows, for a
// result in `mode`.
Mode mode_before_distinct(const Query *query, Mode mode);
Mode mode_before_step(const SetOperationStmt *step, Mode mode);

// The rows that `mode` asks for, of those that the scope's level has merged. Call it before asking
// for any of their flags.
Rel *after_merging(Rel *merged, const Scope *scope, Mode mode);

}  // namespace uadb

// WITH queries.
#pragma once

#include "translate/scope.h"

namespace uadb {

// Gives a level's new scope its CTEs. They are rewritten when they are read.
void bind_ctes(Scope *scope);

// recursion.cpp: a recursive CTE on uncertain data.
Result read_recursion(const Cte *cte, const Scope *owner, Mode mode);

}  // namespace uadb

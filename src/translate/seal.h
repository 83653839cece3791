// A query level that calls an inspector. To the levels above it is an ordinary table.
#pragma once

#include "translate/scope.h"

namespace uadb {

// A placeholder for the level's rows, with its target list.
Query *seal(Query *query, const Scope *outer);

}  // namespace uadb

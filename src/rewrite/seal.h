// A query level that calls an inspector. To the levels above it is an ordinary table.
#pragma once

#include "rewrite/scope.h"

namespace uadb {

// A stub for the level's rows, with its target list.
Query *seal(Query *query, const Scope *outer);

}  // namespace uadb

// The rows that uadb.refresh stores, for both tables at once.
//
// They are the answer of a level `SELECT columns, NULL, ... FROM source WHERE uadb._storing(n)`.
// After the n columns come the format's own (model/stored/columns.h) up to the candidates, the mask
// words and the arrays of bounds. The place is NULL for a row of the best-guess table.
#pragma once

#include "translate/scope.h"

namespace uadb::stored {

// A placeholder for those rows, or null if the sealed level of `scope` is any other.
Query *contents(const Scope *scope);

}  // namespace uadb::stored

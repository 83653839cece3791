// The cell markers in the expressions of a query level, handed to their model.
#pragma once

#include "translate/from.h"

namespace uadb {

// Projects the rows on expressions of their level. Pins of its cell markers can divide the rows.
Result project_with_cells(Rows rows, Exprs exprs, Mode mode);

// A cell marker anywhere else, such as in the argument of an aggregate.
Node *import_cell(const Call &marker, const Scope *scope);

}  // namespace uadb

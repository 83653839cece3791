// COALESCE, which fills in imputed cells, hides a column from statistics and indexes.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// The WHERE clause with each term like COALESCE(x, 4) > 3 as x > 3 OR (x IS NULL AND 4 > 3).
Node *with_columns_exposed(Node *where);

}  // namespace uadb

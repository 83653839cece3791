// COALESCE, which fills in imputed cells, hides a column from its indexes.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// The COALESCE of a column and a constant that the term compares with a constant, or else null.
Node *limited_by(Node *term);

// The WHERE clause, with limits on such a column written as limits on the column itself:
//
//   COALESCE(x, 4) > 3 AND COALESCE(x, 4) < 9
//
//   (x > 3 AND x < 9) OR (x IS NULL AND 4 > 3 AND 4 < 9)
Node *with_columns_exposed(Node *where);

}  // namespace uadb

// The rows that a LIMIT has to rank. No world reaches a row if enough certain rows come before it.
//
//   SELECT * FROM r ORDER BY id LIMIT 3     for an id without doubt
//   ... WHERE count(*) FILTER (WHERE exists) OVER (ORDER BY id, up to its peers) < 3
//
//   SELECT * FROM r ORDER BY x LIMIT 3      for an x with bounds
//   ... WHERE NOT x_lower > (SELECT x_upper FROM r WHERE exists ORDER BY 1 OFFSET 2 LIMIT 1)
//
// The server stops reading once such a count is reached, since it only grows.
#pragma once

#include "operators/operators.h"

namespace uadb {

struct Contenders {
    Rel *rel;
    // Without an order, all rows contend. `rel` then has only the first ones, and may lack some
    // if this many of its rows are certain. Else null.
    Node *most_certain_rows = nullptr;
};

Contenders contenders(Rel *input, const Cut &cut, Mode mode);

}  // namespace uadb

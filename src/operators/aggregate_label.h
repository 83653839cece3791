// An aggregate is fixed when no row in doubt can reach it, since it then has the same input in
// every world. Built-in ones are also fixed when the rows that can reach them would change nothing,
// not even how the result is written.
//
//   SELECT k, sum(x) FROM r GROUP BY k
//   SELECT k, sum(x) FILTER (WHERE guessed),
//          bool_or(NOT (x_fixed AND x = 0)) FILTER (WHERE in_doubt) IS NOT TRUE AS sum_fixed ...
#pragma once

#include "operators/contributions.h"

namespace uadb {

// What the aggregate depends on in a row, apart from its filter.
Exprs values_read(Aggref *call, const Rel *input);

// Whether `value`, the aggregate of the guessed rows, is that of every world.
Node *aggregate_is_fixed(const Contributions &rows, Node *value);

}  // namespace uadb

// One aggregate of a group. Its value is the user's own call over the guessed rows;
// aggregate_label.h says when that is fixed, and aggregate_bounds.h where else it can lie.
//
//   SELECT k, sum(x) FROM r GROUP BY k
//   SELECT k, sum(x) FILTER (WHERE guessed) FROM all_possible_rows_of_r GROUP BY k
//   HAVING bool_or(guessed)
#pragma once

#include "operators/grouping.h"

namespace uadb {

// `call` has the columns of the grouping's input for its arguments and filter. The result is a
// column of `block`, which reads the groups. Make all columns before asking for any of their facts.
Node *aggregate_column(Aggref *call, Grouping *grouping, Block *block, const Context *context,
                       Mode mode);

}  // namespace uadb

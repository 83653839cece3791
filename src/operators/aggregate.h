// What is known of one aggregate over a group.
#pragma once

#include "operators/aggregate_bounds.h"
#include "operators/grouping.h"

namespace uadb {

// `call` has the columns of the grouping's input for its arguments and filter. The result is a
// column of `block`, which reads the groups.
Node *aggregate_column(Aggref *call, const Grouping *grouping, Block *block, const Context *context,
                       Mode mode);

// Whether `value`, the aggregate of the guessed rows, is that of every world.
Node *aggregate_is_fixed(const Contributions &rows, Node *value);

// Whether the function gives the same for any order of its rows.
bool ignores_order(Oid function);

}  // namespace uadb

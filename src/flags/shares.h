// A part of a sum, divided by the whole, cannot take the part's highest value and the whole's
// lowest at once. It is bounded as part / (part + rest) instead:
//
//     100.0 * sum(x) FILTER (WHERE f) / nullif(sum(x), 0)
//
// The rule of the aggregate that computes the whole knows its parts (Cell::share).
#pragma once

#include "flags/cell.h"

namespace uadb {

// Whether `expr` divides a part by its whole, as above.
bool is_share(Node *expr);
// For such an expression: a lower or upper bound, on any row. NULL if it is not known.
Node *share_end(Node *expr, Fact which);

}  // namespace uadb

// Ranges pass through the functions of ranges/monotone.cpp. A whole tree of them becomes one call,
// which only rows in doubt reach:
//
//     lower bound of x * (1 - d)   becomes   uadb.lowest(within(x) * (1 - within(d)), ...)
#pragma once

#include "flags/cell.h"

namespace uadb {

// Whether ranges pass through the top node of `expr`.
bool passes_ranges(Node *expr);
// Whether that node often gives one result for a whole range, as rounding does.
bool is_step(Node *expr);
// Whether the formula has a function with bounds for an argument that has none, as abs has.
bool limits_any_value(Node *expr);

// The rest is for an expression that passes ranges.

// Its arguments.
Exprs range_arguments(Node *expr);
// The parts whose ranges go into its formula.
Exprs range_leaves(Node *expr);
// Its lower or upper bound, on any row; NULL if unknown.
Node *range_end(Node *expr, Fact which);
// Its bounds meet, so that all its values but NULL are identical. False if it has no step.
Node *bounds_meet(Node *expr);

// A lower or upper bound on every quotient of numerics whose true value is not beyond
// `dividend / divisor`, however it is rounded. NULL if either is not finite, or the divisor is 0.
Node *rounded_quotient(Node *dividend, Node *divisor, Fact which);

}  // namespace uadb

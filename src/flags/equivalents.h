// Expressions put in other words, for which there are rules.
#pragma once

#include "flags/cell.h"

namespace uadb {

// The condition in plain comparisons: a short IN list, IS DISTINCT FROM, a comparison of rows, or
// one of a timestamp with a timestamptz. Null for any other node.
Node *spelled_out(Node *condition);

// What the condition asks, if it compares a value with itself and cannot fail.
Comparison comparison_with_itself(Node *condition);

// The comparison that `list` makes with each element, made with `element`.
Node *comparison_with(const ScalarArrayOpExpr *list, Node *element);

// For `value <@ range` or `range @> value` on a built-in range type: the value and the range. Empty
// for any other node.
Exprs contained_in_range(Node *condition);

// For to_char(t, 'YYYY-MM'): date_trunc('month', t), which decides it. Null for any other node.
Node *deciding_period(Node *expr);

}  // namespace uadb

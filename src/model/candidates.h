// Expressions on the arrays in which a cell lists its values. They fold constants, and cannot fail.
#pragma once

#include "pg/expr.h"

namespace uadb {

// The constant that `expr` comes to, if it reads nothing and cannot fail. Otherwise `expr`.
Node *folded(Node *expr);
Node *with_collation(Node *expr, Oid collation);

// bigint: the number of elements.
Node *size_of(Node *array);
// That number for a constant, and otherwise -1.
int constant_size(Node *array);

// These take the candidates, weights and preference of uadb.one_of. The first gives each candidate
// once, the guess first, or NULL if the three do not fit. The second gives their shares.
Node *ranked(Exprs arguments);
Node *shares(Exprs arguments);

// The elements that are not NULL, each once. NULL if there is none.
Node *distinct_values(Node *array);
// All values of a boolean or enum type; null for any other type.
Node *values_of_type(Oid type);
// A NULL end is no limit.
Node *values_between(Node *array, Node *low, Node *high);
// `first`, which may be NULL, and then the elements that are not identical to it.
Node *led_by(Node *first, Node *array);
Node *extreme_value(Node *array, bool greatest);

// Set-returning calls that divide an array's elements into parts, in the order of their first
// places. Further arrays of its size keep those places together at which they are identical, and
// without any each place is a part. A NULL array, or one that is a single part, gives one NULL.
Node *first_of_each_part(Exprs arrays);
Node *places_of_each_part(Exprs arrays);

}  // namespace uadb

// All rows of a group or partition agree on its keys, and so on what is computed from those. An
// aggregate of such a value may then be the same whichever rows there are, even unknown ones:
//
//   SELECT k, bool_or(k > 1), avg(k) FROM r GROUP BY k
#pragma once

#include "flags/rel.h"

namespace uadb {

// Whether rows that are equal on the keys have an identical value for the expression.
bool follows_from(Node *expr, Keys keys);

// For an Aggref, or a WindowFunc of an aggregate, whose carried value is `result`: all rows that
// are equal on the keys give it one input, and it is the same for any number of them from 1 up.
Node *only_repeats_keys(Node *call, Keys keys, Node *result);

}  // namespace uadb

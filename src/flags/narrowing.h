// In the worlds where a row passes x > 5, x is above 5.
#pragma once

#include "flags/rel.h"

namespace uadb {

// The lower or upper bound of `value` in the worlds where all the conditions are true. The
// lower one is never above the upper one.
Node *bound_given(Node *value, Fact which, Exprs conditions);

}  // namespace uadb

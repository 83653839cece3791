// The planner expects half of all rows to pass a CASE, and a third to pass a call, whatever is in
// it.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// The condition, which if it is a CASE is estimated like the result of its first WHEN.
Node *selective_as_first_branch(Node *condition);

// For a support function: answers a request for a call's selectivity with that of one argument.
Node *estimate_like_argument(Node *request, int index);

}  // namespace uadb

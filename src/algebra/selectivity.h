// The planner expects half of all rows to pass a CASE, whatever is in it.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// The condition, which if it is a CASE is estimated like the result of its first WHEN.
Node *selective_as_first_branch(Node *condition);

}  // namespace uadb

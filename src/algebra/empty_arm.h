// The union of a stored relation has an arm for alternatives, which most queries turn out not to
// need. That is known only when the statement is linked. Without the arm, the union may be a plain
// scan, whose constant flags the planner can fold.
#pragma once

#include "algebra/block.h"

namespace uadb {

// Drops the last arm of such a union if its WHERE is false. A union that is left with one arm
// becomes a select block, whose symbols are defined by their first arms.
void drop_empty_arm(Block *block);

}  // namespace uadb

// The planner has no statistics for the columns of a UNION ALL, and then takes each to have 200
// values, so that joins seem to multiply their rows. The rows of all worlds are mostly those of the
// best guess, whose statistics can stand for them.
#pragma once

#include "algebra/block.h"

namespace uadb::stored {

// Has the planner estimate joins and groups on the union's columns by those of its first arm,
// and scan it in parallel only if it would that arm.
void estimate_like_first_arm(Block *united);

}  // namespace uadb::stored

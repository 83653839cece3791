// Finds the parts of a level's FROM and WHERE that look something up by a doubtful cell, so that
// their rows can be merged by record (operators/merge.h).
#pragma once

#include "translate/join_tree.h"

namespace uadb {

// FROM and the `terms` of WHERE, with such parts read first. No relation if there are none; `tree`
// may then have read some items.
Rows read_with_look_ups(JoinTree *tree, Exprs terms, Mode mode);

}  // namespace uadb

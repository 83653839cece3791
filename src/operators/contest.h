// The rows that compete for the places under a LIMIT, OFFSET or DISTINCT ON.
#pragma once

#include "algebra/block.h"

namespace uadb {

struct Contest {
    // It has all the ranked rows, and can take one more window.
    Block *block;
    // The partition keys that are the same in every world.
    Keys partition;
    // All that decides a row's place: its keys, the offset and the count.
    Exprs keys;
    // Some worlds may keep the row and some not, or it may leave its place in an offset to another.
    Node *straddles;
};

}  // namespace uadb

// Conditions that a unique index lets at most one row pass.
#pragma once

#include "algebra/block.h"

namespace uadb {

// Whether the terms of the level's WHERE pick one row of its only FROM item by a unique key.
bool reads_by_unique_key(const Query *level);

// Whether at most one row of `block` passes the terms, for any values of the symbols from outside.
bool has_one_match_at_most(const Block *block, Exprs terms);
// The same, if no two of its rows have equal values for `key`.
bool has_one_match_at_most(const Block *block, Exprs key, Exprs terms);

}  // namespace uadb

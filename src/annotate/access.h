// Access levels through positive algebra.
#pragma once

#include "flags/rel.h"

namespace uadb {

// A row's level, and the least that it has in any world. NULL is no restriction at all.
struct Access {
    Node *level;
    Node *certain_level;
};

// Null if no has_level data is beneath the relation.
const Access *access_of(Rel *rel);

[[noreturn]] void refuse_levels(const char *construct);

// The least or greatest value of an enum; NULL for any other type.
Node *extreme_level(Oid type, bool greatest);

}  // namespace uadb

// Hashes of values that do not depend on settings, the plan or the process.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Identical values have the same hash, however they are toasted.
uint64 image_hash(Datum value, Oid type, uint64 seed);

uint64 text_hash(const char *text, uint64 seed);

}  // namespace uadb

// The binary image of a value at run time.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "lib/stringinfo.h"
}

namespace uadb {

// Appends bytes that are equal for two values of `type` only if those are identical. They leave
// out how the value happens to be stored: compression, short headers, a row's place in its table.
void append_image(StringInfo image, Datum value, Oid type);

}  // namespace uadb

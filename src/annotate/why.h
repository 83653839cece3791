// uadb.why(): the sources' flags that make a label false.
#pragma once

#include "flags/rel.h"

namespace uadb {

// The names, as text[]. `block` reads the rows that `label` speaks of, and gets what is needed.
Node *reasons_against(Node *label, Block *block);

}  // namespace uadb

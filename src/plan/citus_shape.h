// Citus cuts a statement into parts, turns them into SQL text, and passes their rows between
// servers. This pass rewrites what would not survive that. The meaning stays the same.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// `linked` is in the common form. Returns it as it is unless it reads a table of Citus's.
Query *shaped_for_citus(Query *linked);

}  // namespace uadb

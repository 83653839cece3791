// From PostgreSQL 18, a generated column may be virtual. The planner computes it, and a row that is
// read from the table by other means has NULL in its place.
#pragma once

#include "pg/nodes.h"

namespace uadb {

bool has_virtual_columns(Oid table);

}  // namespace uadb

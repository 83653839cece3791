// Tables whose rows Citus keeps on other servers.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Whether Citus is in this database, and may run any part of a statement in another process.
bool has_citus();

// Whether Citus manages the table. What a plan does with its rows then reaches the workers as SQL
// text, and the local table and its indexes are empty.
bool is_distributed(Oid table);

}  // namespace uadb

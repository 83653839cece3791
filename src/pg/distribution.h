// Tables whose rows Citus keeps on other servers.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Whether Citus is in this database, and may run any part of a statement in another process.
// The setting uadb.citus_form has tests pretend that it is.
bool has_citus();

// Whether Citus manages the table. What a plan does with its rows then reaches the workers as SQL
// text, and the local table and its indexes are empty.
bool is_distributed(Oid table);

// Whether the entry is for such a table, and whether one is read in or beneath the query. Under
// uadb.citus_form, every table counts.
bool is_citus_table(const RangeTblEntry *entry);
bool reads_citus_table(Query *query);

}  // namespace uadb

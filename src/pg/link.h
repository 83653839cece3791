// Turns blocks and symbols into query levels, range tables and Vars.
#pragma once

#include "pg/block.h"

namespace uadb {

// `statement` is a stub, or a verbatim query with stubs in it. The `required` shared blocks are
// computed even if nothing reads them. With less `effort`, more subqueries give way to their
// fallback. If `may_give_up`, null for a tree that would be too large to plan quickly.
Query *link(Query *statement, ListOf<Block> required, int effort, bool may_give_up);

}  // namespace uadb

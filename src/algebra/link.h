// Turns blocks and symbols into query levels, range tables and Vars.
#pragma once

#include "algebra/block.h"

namespace uadb {

// `statement` is a placeholder, or a verbatim query with placeholders in it. The `required` shared
// blocks are computed even if nothing reads them. With less `subquery_reach`, more subqueries give
// way to their fallback. If `may_give_up`, null for a tree that would be too large to plan quickly.
Query *link(Query *statement, ListOf<Block> required, int subquery_reach, bool may_give_up);

}  // namespace uadb

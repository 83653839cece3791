// Turns blocks and symbols into query levels, range tables and Vars.
#pragma once

#include "pg/block.h"

namespace uadb {

// `statement` is a stub, or a verbatim query with stubs in it. The `required` shared blocks are
// computed even if nothing reads them.
Query *link(Query *statement, ListOf<Block> required);

}  // namespace uadb

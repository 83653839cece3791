// A linked query as SQL text.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Text that parses to a query of the same meaning. It changes `query` where the server's deparser
// alone would not give that.
const char *query_text(Query *query);

}  // namespace uadb

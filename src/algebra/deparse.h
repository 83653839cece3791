// A linked query as SQL text.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Changes `query` where the server's deparser would write text of another meaning.
void make_printable(Query *query);
// Does that, and gives the text.
const char *query_text(Query *query);

}  // namespace uadb

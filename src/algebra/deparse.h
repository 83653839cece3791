// A linked query as SQL text.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Adds to `query` what the planner can do without and the text cannot.
const char *query_text(Query *query);

}  // namespace uadb

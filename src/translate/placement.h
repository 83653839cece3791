// Where in a query level markers and inspectors may stand.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Checks that the markers and inspectors of this level stand where they may.
void check_placement(Query *query);

}  // namespace uadb

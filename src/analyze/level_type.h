// uadb.level() and uadb.certain_level() are declared to return uadb.clearance.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Where such a call is a whole column of this outermost SELECT, gives it the type of the data's
// levels instead.
void give_levels_their_type(Query *query);

}  // namespace uadb

// Checks privileges as the executor does, for a statement that is not going to run.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Raises the server's error unless the role may do all that the statement does.
void check_privileges(Query *statement);

}  // namespace uadb

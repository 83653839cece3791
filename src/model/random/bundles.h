// Which of the server's aggregates uadb._in_each_world can run.
#pragma once

#include "pg/nodes.h"

namespace uadb::random {

// It is built in, ignores NULLs and the order of its rows, and can combine two of its states.
bool can_be_bundled(Oid function);

}  // namespace uadb::random

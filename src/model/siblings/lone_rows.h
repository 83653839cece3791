// A flag asks a row several questions about its siblings, and most rows have none. This has a
// finished plan ask that first:
//
//   siblings(always, p = 1) AND siblings(same a, true) AND siblings(same b, true)
//
//   CASE WHEN siblings(several, false) THEN <the same> ELSE p = 1 END
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

void ask_lone_rows_once(PlannedStmt *statement);

}  // namespace uadb

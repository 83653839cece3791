/* What the files of the shim call of each other. Include the server's headers first. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "optimizer/planner.h"

/* Whether any statement was analysed since the library was loaded. */
extern bool uadb_saw_statement;

/* Plans `query` through `next`, with its markers and inspectors replaced. */
PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next);

#ifdef __cplusplus
}
#endif

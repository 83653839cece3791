/* What the C shim and the C++ core call of each other. Include the server's headers first. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "nodes/params.h"
#include "nodes/plannodes.h"
#include "optimizer/planner.h"

/* The settings uadb.labels and uadb.label_column. */
extern bool uadb_labels;
extern char *uadb_label_column;

/* Plans `query` through `next`, with its markers and inspectors replaced. */
PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next);

#ifdef __cplusplus
}
#endif

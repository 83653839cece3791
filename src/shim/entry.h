/* What the C shim and the C++ core call of each other. Include the server's headers first. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "nodes/params.h"
#include "nodes/plannodes.h"
#include "optimizer/planner.h"
#include "parser/analyze.h"

/* The settings uadb.labels and uadb.label_column. */
extern bool uadb_labels;
extern char *uadb_label_column;

/* Whether any statement was analysed since the library was loaded. */
extern bool uadb_saw_statement;

/* Splices uadb.query into an analysed statement and appends its label. `jumble` may be null. */
void uadb_shape_statement(ParseState *state, Query *query, JumbleState *jumble);

/* Raises an error if the statement writes to an uncertain view. */
void uadb_refuse_uncertain_targets(Query *query);

/* Called as the parser converts uadb.query's text, to explain its use in a larger query. */
void uadb_watch_helper_use(void);

/* Fills in the error being raised: uadb.query stands where it cannot. */
int uadb_errmisplaced_helper(void);

/* Plans `query` through `next`, with its markers and inspectors replaced. */
PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next);

#ifdef __cplusplus
}
#endif

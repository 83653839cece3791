#include "pg/server.h"
#include "shim/entry.h"

PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next) {
    return next(query, text, options, parameters);
}

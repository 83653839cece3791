/* Module entry: settings and hooks. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "shim/entry.h"

PG_MODULE_MAGIC;

void _PG_init(void);

bool uadb_labels = true;
char *uadb_label_column = NULL;

static planner_hook_type next_planner = NULL;

static PlannedStmt *plan(Query *query, const char *text, int options, ParamListInfo parameters) {
    return uadb_plan(query, text, options, parameters, next_planner);
}

void _PG_init(void) {
    DefineCustomBoolVariable("uadb.labels", "Labels the answers of queries on uncertain data.",
                             "When off, queries read the best-guess world and get no label.",
                             &uadb_labels, true, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomStringVariable("uadb.label_column", "Names the label column.", NULL,
                               &uadb_label_column, "c", PGC_USERSET, GUC_IS_NAME, NULL, NULL, NULL);
    MarkGUCPrefixReserved("uadb");

    next_planner = planner_hook != NULL ? planner_hook : standard_planner;
    planner_hook = plan;
}

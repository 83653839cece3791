/* Module entry: settings and hooks. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"
#include "utils/plancache.h"

#include "analyze/hooks.h"
#include "pg/settings.h"
#include "shim/entry.h"

PG_MODULE_MAGIC;

void _PG_init(void);

bool uadb_labels = true;
char *uadb_label_column = NULL;
int uadb_solver_limit = UADB_DEFAULT_SOLVER_LIMIT;
int uadb_counting_limit = UADB_DEFAULT_COUNTING_LIMIT;
int uadb_large_group_doubts = UADB_DEFAULT_LARGE_GROUP_DOUBTS;
int uadb_samples = UADB_DEFAULT_SAMPLES;
int uadb_world = 0;
bool uadb_saw_statement = false;

static bool labels_setting = true;

static post_parse_analyze_hook_type next_analyzer = NULL;
static planner_hook_type next_planner = NULL;

static void analyze(ParseState *state, Query *query, JumbleState *jumble) {
    uadb_saw_statement = true;
    uadb_shape_statement(state, query, jumble);
    if (next_analyzer != NULL)
        next_analyzer(state, query, jumble);
}

static PlannedStmt *plan(Query *query, const char *text, int options, ParamListInfo parameters) {
    /* Rules and BEGIN ATOMIC bodies never pass the hook above. */
    uadb_refuse_uncertain_targets(query);
    return uadb_plan(query, text, options, parameters, next_planner);
}

/* Cached statements were analysed and planned under the old value of a setting. */
static void assign_labels(bool value, void *extra pg_attribute_unused()) {
    if (value != labels_setting)
        ResetPlanCache();
    uadb_labels = value && uadb_world == 0;
}

static void assign_world(int value, void *extra pg_attribute_unused()) {
    if (value != uadb_world)
        ResetPlanCache();
    uadb_labels = labels_setting && value == 0;
}

static void assign_samples(int value, void *extra pg_attribute_unused()) {
    if (value != uadb_samples)
        ResetPlanCache();
}

static void assign_counting_limit(int value, void *extra pg_attribute_unused()) {
    if (value != uadb_counting_limit)
        ResetPlanCache();
}

static void assign_label_column(const char *value, void *extra pg_attribute_unused()) {
    if (uadb_label_column != NULL && strcmp(value, uadb_label_column) != 0)
        ResetPlanCache();
}

static bool check_label_column(char **value, void **extra pg_attribute_unused(),
                               GucSource source pg_attribute_unused()) {
    if (**value != '\0')
        return true;
    GUC_check_errdetail("The label column needs a name.");
    GUC_check_errhint("To read without labels, SET uadb.labels = off.");
    return false;
}

void _PG_init(void) {
    DefineCustomBoolVariable("uadb.labels", "Labels the answers of queries on uncertain data.",
                             "When off, queries read the best-guess world and get no label.",
                             &labels_setting, true, PGC_USERSET, 0, NULL, assign_labels, NULL);
    DefineCustomStringVariable("uadb.label_column", "Names the label column.", NULL,
                               &uadb_label_column, "c", PGC_USERSET, GUC_IS_NAME,
                               check_label_column, assign_label_column, NULL);
    DefineCustomIntVariable("uadb.solver_limit", "Limits the solver's work on one condition.",
                            "In Z3's resource units; 0 is no limit.", &uadb_solver_limit,
                            UADB_DEFAULT_SOLVER_LIMIT, 0, PG_INT32_MAX, PGC_USERSET, 0, NULL, NULL,
                            NULL);
    DefineCustomIntVariable("uadb.world", "Reads this random world as ordinary data.",
                            "0 reads the best guess, with labels.", &uadb_world, 0, 0, PG_INT32_MAX,
                            PGC_USERSET, 0, NULL, assign_world, NULL);
    DefineCustomIntVariable("uadb.samples", "Sets how many random worlds an estimate rests on.",
                            NULL, &uadb_samples, UADB_DEFAULT_SAMPLES, 2, UADB_MOST_SAMPLES,
                            PGC_USERSET, 0, NULL, assign_samples, NULL);
    DefineCustomIntVariable("uadb.counting_limit", "Limits the work on one exact probability.",
                            "In steps, each of which takes at most about 100 bytes. Past it the "
                            "probability is estimated; 0 always estimates.",
                            &uadb_counting_limit, UADB_DEFAULT_COUNTING_LIMIT, 0, 100000000,
                            PGC_USERSET, 0, NULL, assign_counting_limit, NULL);
    DefineCustomIntVariable("uadb.large_group_doubts",
                            "Sets how many doubtful rows each group must be expected to have, for "
                            "its label to be tried on the best guess first.",
                            "0 does so wherever the query allows it, and -1 nowhere.",
                            &uadb_large_group_doubts, UADB_DEFAULT_LARGE_GROUP_DOUBTS, -1,
                            PG_INT32_MAX, PGC_USERSET, 0, NULL, NULL, NULL);
    DefineCustomBoolVariable("uadb.check_trees", "Checks the query trees that uadb makes.",
                             "For tests.", &uadb_check_trees, false, PGC_USERSET, GUC_NOT_IN_SAMPLE,
                             NULL, NULL, NULL);
    DefineCustomIntVariable("uadb.citus_form", "Plans queries in one of their forms for Citus.",
                            "For tests. 0 leaves it to whether Citus is there.", &uadb_citus_form,
                            0, 0, 3, PGC_SUSET, GUC_NOT_IN_SAMPLE, NULL, NULL, NULL);
    MarkGUCPrefixReserved("uadb");

    next_analyzer = post_parse_analyze_hook;
    post_parse_analyze_hook = analyze;
    next_planner = planner_hook != NULL ? planner_hook : standard_planner;
    planner_hook = plan;
    uadb_add_hints_to_errors();

    /* When loaded on demand: what was cached so far has passed neither hook. */
    ResetPlanCache();
}

/* Calling it is what loads the library. Serves as a function and as an event trigger. */
PG_FUNCTION_INFO_V1(uadb_load);
Datum uadb_load(PG_FUNCTION_ARGS pg_attribute_unused()) { PG_RETURN_VOID(); }

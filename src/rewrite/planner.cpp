// The planner hook.
#include "pg/cache_keys.h"
#include "pg/jit.h"
#include "pg/late_tests.h"
#include "rewrite/statement.h"
#include "shim/entry.h"

PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next) {
    const uadb::Rewritten rewritten = uadb::rewrite_statement(query, uadb_labels);
    if (rewritten.query == nullptr)
        return next(query, text, options, parameters);
    const double effort = uadb::compile_effort(rewritten.query);
    PlannedStmt *plan = next(rewritten.query, text, options, parameters);
    uadb::test_after_joins(plan);
    uadb::drop_repeated_cache_keys(plan);
    uadb::restrain_jit(plan, effort);
    plan->invalItems = list_concat(plan->invalItems, rewritten.functions);
    plan->dependsOnRole |= rewritten.depends_on_role;
    return plan;
}

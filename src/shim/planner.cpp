// The planner hook.
#include "pg/settings.h"
#include "plan/cache_keys.h"
#include "plan/jit.h"
#include "plan/late_tests.h"
#include "shim/entry.h"
#include "translate/statement.h"

PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next) {
    const uadb::Rewritten rewritten = uadb::rewrite_statement(query, uadb_labels);
    if (rewritten.query == nullptr)
        return next(query, text, options, parameters);
    const double compile_time = uadb::relative_compile_time(rewritten.query);
    PlannedStmt *plan = next(rewritten.query, text, options, parameters);
    uadb::test_after_joins(plan);
    uadb::drop_repeated_cache_keys(plan);
    uadb::restrain_jit(plan, compile_time);
    plan->invalItems = list_concat(plan->invalItems, rewritten.functions);
    plan->dependsOnRole |= rewritten.depends_on_role;
    return plan;
}

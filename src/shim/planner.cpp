// The planner hook.
#include "model/siblings/lone_rows.h"
#include "pg/settings.h"
#include "plan/cache_keys.h"
#include "plan/citus.h"
#include "plan/citus_parts.h"
#include "plan/estimates.h"
#include "plan/jit.h"
#include "plan/late_tests.h"
#include "plan/shared_filters.h"
#include "shim/entry.h"
#include "translate/statement.h"

PlannedStmt *uadb_plan(Query *query, const char *text, int options, ParamListInfo parameters,
                       planner_hook_type next) {
    const uadb::Rewritten rewritten = uadb::rewrite_statement(query, uadb_labels);
    const bool is_ours = rewritten.query != nullptr;
    const double compile_time = is_ours ? uadb::relative_compile_time(rewritten.query) : 1;
    const bool was_correcting = uadb::correct_estimates(is_ours);
    const auto plan_next = [=](Query *tree) { return next(tree, text, options, parameters); };
    PlannedStmt *plan = nullptr;
    if (is_ours)
        plan = uadb::plan_with_citus_in_mind(rewritten.query, plan_next);
    else if (uadb::is_part_for_citus(text))
        plan = uadb::plan_part_for_citus(query, plan_next);
    else
        plan = plan_next(query);
    uadb::correct_estimates(was_correcting);
    if (!is_ours)
        return plan;
    uadb::test_after_joins(plan);
    uadb::drop_repeated_cache_keys(plan);
    uadb::share_filters(plan);
    uadb::ask_lone_rows_once(plan);
    uadb::restrain_jit(plan, compile_time);
    plan->invalItems = list_concat(plan->invalItems, rewritten.functions);
    plan->dependsOnRole |= rewritten.depends_on_role;
    return plan;
}

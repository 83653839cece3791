#include "plan/citus_parts.h"

#include <utility>

#include "pg/distribution.h"
#include "pg/query.h"
#include "plan/gathering.h"
#include "plan/plan_tree.h"

namespace uadb {

namespace {

enum class Planning { nothing, statement, wrapped_part };
Planning planning = Planning::nothing;

PlannedStmt *plan_as(Planning what, Query *query, Planner plan) {
    const Planning before = std::exchange(planning, what);
    PlannedStmt *volatile planned = nullptr;
    PG_TRY();
    { planned = plan(query); }
    PG_FINALLY();
    { planning = before; }
    PG_END_TRY();
    return planned;
}

[[noreturn]] void refuse_part(const char *what, const char *hint) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("Citus cannot run %s", what),
                    errhint("%s", hint)));
    pg_unreachable();
}

// A server can only read a row whose type it knows.
void check_passable(Oid type) {
    if (type == RECORDOID || type == RECORDARRAYOID)
        refuse_part("a query that passes anonymous rows between servers",
                    "Select the row's fields, or convert it with to_jsonb.");
}

void check_rows_from_workers(const Plan *plan) {
    check_stack_depth();
    if (plan == nullptr)
        return;
    if (const auto *scan = AS(CustomScan, plan)) {
        for (const TargetEntry *column : ListOf<TargetEntry>(scan->custom_scan_tlist)) {
            if (exprTypmod(as_node(column->expr)) < 0)
                check_passable(exprType(as_node(column->expr)));
        }
    }
    for (const Plan *input : ListOf<Plan>{plan->lefttree} + other_inputs(plan))
        check_rows_from_workers(input);
}

bool has_citus_table_in_from(const Query *query) {
    check_stack_depth();
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (is_citus_table(entry) ||
            (entry->rtekind == RTE_SUBQUERY && has_citus_table_in_from(entry->subquery)))
            return true;
    }
    return false;
}

// The planner drops the subqueries of conditions that it finds constant.
bool keeps_citus_table(const Query *query) {
    if (has_citus_table_in_from(query))
        return true;
    bool found = false;
    in_common_form(query, [&](Query *copy) -> Query * {
        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(plan_alone(copy)->rtable))
            found = found || is_citus_table(entry);
        return nullptr;
    });
    return found;
}

// Where the planner leaves a query neither its WHERE nor a table of Citus's, Citus goes through the
// subplans, and crashes on one that was left null. Otherwise it may run the query locally, where
// the rows of earlier parts are missing. A query without WHERE is spared both.
PlannedStmt *plan_despite_where(Query *query, Planner plan) {
    if (query->jointree == nullptr || query->jointree->quals == nullptr)
        return plan_as(Planning::statement, query, plan);
    const bool reads_tables = reads_citus_table(query);
    if (reads_tables && keeps_citus_table(query))
        return plan_as(Planning::statement, query, plan);
    const bool can_wrap = !reads_tables && planning != Planning::wrapped_part;
    Query *wrapped = can_wrap ? beneath_plain_select(query) : nullptr;
    if (wrapped == nullptr)
        refuse_part(
            "a condition on subqueries that read none of its tables",
            "Take constant terms out of WHERE, and leave citus.enable_router_execution on.");
    return plan_as(Planning::wrapped_part, wrapped, plan);
}

}  // namespace

PlannedStmt *plan_in_parts(Query *statement, Planner plan) {
    PlannedStmt *planned = plan_despite_where(statement, plan);
    for (const Plan *root : roots_of(planned))
        check_rows_from_workers(root);
    return planned;
}

// The statements of functions that run during planning have a text.
bool is_part_for_citus(const char *text) {
    return planning != Planning::nothing && text == nullptr;
}

PlannedStmt *plan_part_for_citus(Query *part, Planner plan) {
    if (part->commandType == CMD_SELECT && outputs_of(part).empty())
        refuse_part("a subquery that selects no column", "Select a constant in it.");
    for (const TargetEntry *output : outputs_of(part))
        check_passable(exprType(as_node(output->expr)));
    return plan_in_parts(part, plan);
}

}  // namespace uadb

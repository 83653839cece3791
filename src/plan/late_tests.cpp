#include "plan/late_tests.h"

#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "pg/calls.h"

namespace uadb {

namespace {

// Rows that come further apart cost more each, and carry more columns through the joins.
constexpr double most_rows_left = 0.5;

bool is_table_scan(const Plan *plan) {
    return IsA(plan, SeqScan) || IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) ||
           IsA(plan, BitmapHeapScan);
}

// Such a join keeps the order of its outer rows, which look-ups of siblings profit from.
bool is_filtering_join(const Plan *plan) {
    const auto *hashed = AS(HashJoin, plan);
    return hashed != nullptr &&
           (hashed->join.jointype == JOIN_INNER || hashed->join.jointype == JOIN_SEMI);
}

bool is_tied_to_its_node(Node *expr) {
    return contains(expr, [](Node *node) {
        const auto *parameter = AS(Param, node);
        return IsA(node, SubPlan) || (parameter != nullptr && parameter->paramkind == PARAM_EXEC);
    });
}

// The extension's functions raise errors for invalid data.
bool suits_any_row(List *exprs) {
    return !contains(as_node(exprs), [](Node *node) {
        const auto *function = AS(FuncExpr, node);
        return IsA(node, SubPlan) || node_can_fail(node) || is_volatile_node(node) ||
               (function != nullptr && is_extension_function(function->funcid));
    });
}

// The joins above the scan, from the lowest, up to the one at which to test.
ListOf<Plan> way_up(const Plan *scan, ListOf<Plan> joins) {
    int length = 0;
    double fewest = scan->plan_rows * most_rows_left;
    const Plan *below = scan;
    for (int i = 0; i < joins.size(); below = joins[i++]) {
        const auto *hashed = castNode(HashJoin, joins[i]);
        if (joins[i]->plan_rows > scan->plan_rows || !suits_any_row(below->targetlist) ||
            !suits_any_row(hashed->hashclauses) || !suits_any_row(hashed->join.joinqual) ||
            !suits_any_row(joins[i]->qual))
            break;
        if (joins[i]->plan_rows < fewest) {
            fewest = joins[i]->plan_rows;
            length = i + 1;
        }
    }
    return list_copy_head(joins.raw(), length);
}

// `expr` as the join above reads it. Columns are added last, so the others keep their numbers.
Node *passed_up(Node *expr, Plan *outer) {
    if (!IsA(expr, Var))
        return map_children(expr, [=](Node *child) { return passed_up(child, outer); });
    int index = 0;
    const int count = list_length(outer->targetlist);
    while (index < count &&
           !equal(list_nth_node(TargetEntry, outer->targetlist, index)->expr, expr))
        ++index;
    const auto number = static_cast<AttrNumber>(index + 1);
    if (index == count) {
        TargetEntry *entry =
            makeTargetEntry(reinterpret_cast<Expr *>(expr), number, nullptr, false);
        outer->targetlist = lappend(list_copy(outer->targetlist), entry);
    }
    Var *column = copy_of(castNode(Var, expr));
    column->varno = OUTER_VAR;
    column->varattno = number;
    return as_node(column);
}

bool has_room_for(Node *test, ListOf<Plan> joins) {
    const int most_added = node_count(test, MaxTupleAttributeNumber);
    for (const Plan *join : joins) {
        if (list_length(join->lefttree->targetlist) + most_added > MaxTupleAttributeNumber)
            return false;
    }
    return true;
}

// Only the last condition can go, since those after it may rely on it.
void move_last_test(Plan *scan, ListOf<Plan> joins) {
    if (scan->qual == NIL || joins.empty())
        return;
    auto *test = static_cast<Node *>(llast(scan->qual));
    if (!is_keeping_share(test) || is_tied_to_its_node(test) || is_volatile(test))
        return;
    joins = way_up(scan, joins);
    if (joins.empty() || !has_room_for(test, joins))
        return;
    scan->qual = list_copy_head(scan->qual, list_length(scan->qual) - 1);
    for (Plan *join : joins)
        test = passed_up(test, join->lefttree);
    Plan *last = joins[joins.size() - 1];
    last->qual = lappend(list_copy(last->qual), test);
}

// `joins` are the filtering joins, from the lowest, that have this plan on their outer side.
void visit(Plan *plan, ListOf<Plan> joins) {
    if (plan == nullptr)
        return;
    check_stack_depth();
    if (is_table_scan(plan))
        return move_last_test(plan, joins);
    visit(plan->lefttree, is_filtering_join(plan) ? ListOf<Plan>{plan} + joins : ListOf<Plan>{});
    for (Plan *child : other_inputs(plan))
        visit(child, {});
}

}  // namespace

void test_after_joins(PlannedStmt *statement) {
    for (Plan *plan : roots_of(statement))
        visit(plan, {});
}

}  // namespace uadb

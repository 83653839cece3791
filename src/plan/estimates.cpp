#include "plan/estimates.h"

#include "algebra/coalesced.h"
#include "pg/expr.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "utils/selfuncs.h"
}

namespace uadb {

namespace {

// In the planner's units: the most that it asks for a few look-ups in an index, and what they take
// when they are repeated.
constexpr double cost_of_look_ups = 100;
constexpr double cost_when_repeated = 1;
// The share of the rows that get past the first test of a flag, as only doubtful ones do.
constexpr double share_of_doubt = 0.05;

bool is_on = false;
get_relation_info_hook_type next_relation_info = nullptr;
get_index_stats_hook_type next_index_stats = nullptr;
set_rel_pathlist_hook_type next_pathlist = nullptr;

// The column that the expression fills in, if it is one of the table at `index`.
const Var *filled_column(Node *expr, Index index) {
    const auto *filled = AS(CoalesceExpr, expr);
    Node *first = filled != nullptr ? Exprs(filled->args)[0] : nullptr;
    if (const auto *relabel = AS(RelabelType, first))
        first = as_node(relabel->arg);
    const auto *column = AS(Var, first);
    return column != nullptr && static_cast<Index>(column->varno) == index &&
                   column->varlevelsup == 0 && column->varattno > 0 &&
                   column->vartype == filled->coalescetype
               ? column
               : nullptr;
}

// The planner looks for an expression's statistics only in an index on it. This one has no OID and
// no operators, and a predicate that no query implies, so that no plan can use it.
IndexOptInfo *unusable_index(RelOptInfo *table, Exprs exprs) {
    IndexOptInfo *index = makeNode(IndexOptInfo);
    index->rel = table;
    index->hypothetical = true;
    index->ncolumns = index->nkeycolumns = exprs.size();
    index->indexkeys = make_array<int>(exprs.size());
    index->indexcollations = make_array<Oid>(exprs.size());
    index->opfamily = make_array<Oid>(exprs.size());
    index->opcintype = make_array<Oid>(exprs.size());
    index->canreturn = make_array<bool>(exprs.size());
    index->indexprs = exprs.raw();
    index->indpred = Exprs{makeBoolConst(false, false)}.raw();
    return index;
}

// `is_rare`: few rows get as far as `expr`.
void discount_subqueries(const PlannerInfo *root, Node *expr, bool is_rare) {
    if (const auto *plans = AS(AlternativeSubPlan, expr)) {
        // The first runs once for each row, and the second is hashed.
        SubPlan *search = linitial_node(SubPlan, plans->subplans);
        const Plan *whole = planner_subplan_get_plan(root, search);
        Cost &each = search->per_call_cost;
        if (each < cost_of_look_ups)
            each = Min(each, cost_when_repeated * (is_rare ? share_of_doubt : 1));
        else if (whole->total_cost >= 2 * cost_of_look_ups)
            // The server charges a search for a single match in full, though it ends halfway.
            each = Min(each, (whole->startup_cost + whole->total_cost) / 2);
    } else if (auto *plan = AS(SubPlan, expr)) {
        if (is_rare)
            plan->per_call_cost = Min(plan->per_call_cost, cost_when_repeated);
    } else if (const auto *choice = AS(CaseExpr, expr)) {
        discount_subqueries(root, as_node(choice->args), is_rare);
        discount_subqueries(root, as_node(choice->defresult), true);
    } else if (expr != nullptr) {
        any_child(expr, [=](Node *child) {
            discount_subqueries(root, child, is_rare);
            return false;
        });
    }
}

void discount_subqueries(const PlannerInfo *root) {
    if (!root->parse->hasSubLinks)
        return;
    discount_subqueries(root, as_node(root->parse->targetList), false);
    discount_subqueries(root, as_node(root->parse->jointree), false);
}

bool is_indexed(const Var *column, const RelOptInfo *table) {
    for (const IndexOptInfo *index : ListOf<IndexOptInfo>(table->indexlist)) {
        for (int place = 0; place < index->nkeycolumns; ++place) {
            if (index->indexkeys[place] == column->varattno)
                return true;
        }
    }
    return false;
}

// By now views are merged and outer columns have become parameters, which an index can take.
void expose_indexed_columns(PlannerInfo *root, Node *from, const RelOptInfo *table) {
    check_stack_depth();
    if (const auto *join = AS(JoinExpr, from)) {
        expose_indexed_columns(root, join->larg, table);
        expose_indexed_columns(root, join->rarg, table);
    }
    auto *items = AS(FromExpr, from);
    if (items == nullptr)
        return;
    for (Node *item : Exprs(items->fromlist))
        expose_indexed_columns(root, item, table);
    Exprs limits;
    Exprs others;
    for (Node *term : Exprs(AS(List, items->quals))) {
        const Var *column = filled_column(limited_by(term), table->relid);
        (column != nullptr && is_indexed(column, table) ? limits : others).add(term);
    }
    if (limits.empty())
        return;
    Node *exposed = eval_const_expressions(root, with_columns_exposed(all_of(limits)));
    items->quals = as_node((others + make_ands_implicit(reinterpret_cast<Expr *>(exposed))).raw());
}

void correct_table(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *table) {
    if (next_relation_info != nullptr)
        next_relation_info(root, relation, is_parent, table);
    if (!is_on || table->reloptkind != RELOPT_BASEREL)
        return;
    discount_subqueries(root);
    if (is_parent)
        return;
    expose_indexed_columns(root, as_node(root->parse->jointree), table);
    List *filled = NIL;
    contains(as_node(root->parse->jointree), [&](Node *node) {
        if (filled_column(node, table->relid) != nullptr && list_length(filled) < INDEX_MAX_KEYS)
            filled = list_append_unique(filled, node);
        return false;
    });
    if (filled != NIL)
        table->indexlist = lappend(table->indexlist, unusable_index(table, filled));
}

// examine_variable() checks the role's privileges on the column, as for any condition on it.
bool find_statistics(PlannerInfo *root, Oid index, AttrNumber place, VariableStatData *found) {
    if (OidIsValid(index) || found->rel == nullptr)
        return next_index_stats != nullptr && next_index_stats(root, index, place, found);
    const Var *column = filled_column(found->var, found->rel->relid);
    if (column == nullptr)
        return false;
    VariableStatData of_column;
    examine_variable(root, as_node(column), 0, &of_column);
    found->statsTuple = of_column.statsTuple;
    found->freefunc = of_column.freefunc;
    found->acl_ok = of_column.acl_ok;
    return true;
}

void correct_other_item(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry) {
    if (next_pathlist != nullptr)
        next_pathlist(root, rel, index, entry);
    if (is_on && entry->rtekind != RTE_RELATION)
        discount_subqueries(root);
}

void install_hooks() {
    static bool is_installed = false;
    if (is_installed)
        return;
    is_installed = true;
    next_relation_info = get_relation_info_hook;
    get_relation_info_hook = correct_table;
    next_index_stats = get_index_stats_hook;
    get_index_stats_hook = find_statistics;
    next_pathlist = set_rel_pathlist_hook;
    set_rel_pathlist_hook = correct_other_item;
}

}  // namespace

bool correct_estimates(bool on) {
    if (on)
        install_hooks();
    const bool was_on = is_on;
    is_on = on;
    return was_on;
}

}  // namespace uadb

#include "plan/estimates.h"

#include "pg/nodes.h"

extern "C" {
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "utils/selfuncs.h"
}

namespace uadb {

namespace {

// In the planner's units: what a few look-ups in an index cost, and the share of it that a repeated
// one takes.
constexpr double cost_of_look_ups = 100;
constexpr double share_when_repeated = 0.1;
// The share of the rows that reach a further WHEN of a flag, which only doubtful ones do.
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

void add_filled_columns(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *table) {
    if (next_relation_info != nullptr)
        next_relation_info(root, relation, is_parent, table);
    if (!is_on || is_parent)
        return;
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

// Of the two plans for an EXISTS, the first runs once for each row and the second is hashed.
void discount_look_ups(Node *expr, double share) {
    if (const auto *plans = AS(AlternativeSubPlan, expr)) {
        auto *per_row = linitial_node(SubPlan, plans->subplans);
        if (per_row->per_call_cost < cost_of_look_ups)
            per_row->per_call_cost *= share;
        return;
    }
    if (const auto *choice = AS(CaseExpr, expr)) {
        discount_look_ups(as_node(choice->args), share);
        discount_look_ups(as_node(choice->defresult), share * share_of_doubt);
    } else if (expr != nullptr) {
        any_child(expr, [=](Node *child) {
            discount_look_ups(child, share);
            return false;
        });
    }
}

// Does so once for each query level, when its first relation is planned.
void discount_level(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry) {
    if (next_pathlist != nullptr)
        next_pathlist(root, rel, index, entry);
    if (!is_on || !root->hasAlternativeSubPlans ||
        static_cast<int>(index) != bms_next_member(root->all_baserels, -1))
        return;
    discount_look_ups(as_node(root->parse->targetList), share_when_repeated);
    discount_look_ups(as_node(root->parse->jointree), share_when_repeated);
}

void install_hooks() {
    static bool is_installed = false;
    if (is_installed)
        return;
    is_installed = true;
    next_relation_info = get_relation_info_hook;
    get_relation_info_hook = add_filled_columns;
    next_index_stats = get_index_stats_hook;
    get_index_stats_hook = find_statistics;
    next_pathlist = set_rel_pathlist_hook;
    set_rel_pathlist_hook = discount_level;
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

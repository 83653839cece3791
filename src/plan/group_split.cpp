#include "plan/group_split.h"

#include <utility>

#include "algebra/fallible.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// An array of anonymous rows can only leave a server as bytes, so it stays beneath its array_send.
bool is_aggregate(Node *node) {
    const auto *call = AS(FuncExpr, node);
    if (call != nullptr && call->funcid == F_ARRAY_SEND)
        node = Exprs(call->args)[0];
    return aggregate_level(node) == 0;
}

bool is_key(Node *node, List *keys) {
    return list_member(keys, node) && contain_vars_of_level(node, 0);
}

bool reads_computed_key(Node *node, List *keys) {
    if (node == nullptr || IsA(node, Var) || is_aggregate(node))
        return false;
    return is_key(node, keys) ||
           any_child(node, [=](Node *child) { return reads_computed_key(child, keys); });
}

bool needs_split(const Query *level, List *keys) {
    if (level->groupingSets != NIL || level->hasModifyingCTE ||
        has_sublink(as_node(Exprs{as_node(level->targetList), level->havingQual, level->limitCount,
                                  level->limitOffset, as_node(level->windowClause)}
                                .raw())))
        return false;
    for (const TargetEntry *target : ListOf<TargetEntry>(level->targetList)) {
        Node *expr = as_node(target->expr);
        if (!is_key(expr, keys) && reads_computed_key(expr, keys))
            return true;
    }
    return reads_computed_key(level->havingQual, keys);
}

Node *column_for(Query *groups, Node *expr) {
    TargetEntry *column = tlist_member(reinterpret_cast<Expr *>(expr), groups->targetList);
    return as_node(
        makeVarFromTargetEntry(1, column != nullptr ? column : add_target(groups, expr, "part")));
}

// `expr` for the level above `groups`.
Node *above(Node *expr, Query *groups, List *keys) {
    const auto *var = AS(Var, expr);
    if (is_aggregate(expr) || is_key(expr, keys) || (var != nullptr && var->varlevelsup == 0))
        return column_for(groups, expr);
    return map_children(expr, [=](Node *child) { return above(child, groups, keys); });
}

}  // namespace

void split_above_groups(Query *level) {
    List *keys = get_sortgrouplist_exprs(level->groupClause, level->targetList);
    if (keys == NIL || !needs_split(level, keys))
        return;
    Query *groups = new_select();
    std::swap(groups->rtable, level->rtable);
    std::swap(groups->jointree, level->jointree);
    std::swap(groups->cteList, level->cteList);
    std::swap(groups->hasRecursive, level->hasRecursive);
    std::swap(groups->groupClause, level->groupClause);
    std::swap(groups->constraintDeps, level->constraintDeps);
    std::swap(groups->hasAggs, level->hasAggs);
    std::swap(groups->hasSubLinks, level->hasSubLinks);
    for (SortGroupClause *clause : ListOf<SortGroupClause>(groups->groupClause)) {
        add_target(groups, get_sortgroupclause_expr(clause, level->targetList), "key")
            ->ressortgroupref = clause->tleSortGroupRef;
    }
    level->targetList = castNode(List, above(as_node(level->targetList), groups, keys));
    if (Node *having = std::exchange(level->havingQual, nullptr))
        level->jointree->quals = above(having, groups, keys);

    RangeTblEntry *entry = subquery_entry("groups");
    entry->subquery = copy_of(groups);
    IncrementVarSublevelsUp(as_node(entry->subquery), 1, 1);
    name_columns(entry, groups);
    add_from_item(level, entry);
}

}  // namespace uadb

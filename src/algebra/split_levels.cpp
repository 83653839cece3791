#include "algebra/split_levels.h"

#include <utility>

#include "pg/expr.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_agg.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Each grouping set reads the rows anew.
constexpr int most_sets = 16;

ListOf<List> sets_of(const Query *level) {
    return expand_grouping_sets(level->groupingSets, level->groupDistinct, -1);
}

// Makes `inner` the level's one FROM item.
void select_from_subquery(Query *level, Query *inner, const char *name, Node *condition) {
    level->rtable = NIL;
    level->jointree = makeFromExpr(NIL, condition);
    RangeTblEntry *entry = subquery_entry(name);
    entry->subquery = inner;
    name_columns(entry, inner);
    add_from_item(level, entry);
}

// `node`, which stands `depth` levels into a level, with Vars for outputs of `inner` in place of
// that level's columns and window functions.
Node *lift_windows(Node *node, Index depth, Query *inner) {
    if (auto *query = AS(Query, node))
        return as_node(
            map_parts(query, [=](Node *part) { return lift_windows(part, depth + 1, inner); }));
    if (!(IsA(node, WindowFunc) && depth == 0) &&
        !(IsA(node, Var) && castNode(Var, node)->varlevelsup == depth))
        return map_children(node, [=](Node *child) { return lift_windows(child, depth, inner); });
    node = copy_of(node);
    IncrementVarSublevelsUp(node, -static_cast<int>(depth), static_cast<int>(depth));
    const TargetEntry *output = tlist_member(reinterpret_cast<Expr *>(node), inner->targetList);
    output = output != nullptr ? output : add_target(inner, node, "value");
    return as_node(
        makeVar(1, output->resno, exprType(node), exprTypmod(node), exprCollation(node), depth));
}

// Replaces the grouping columns and aggregates in a grouped level's expressions by Vars.
class GroupSplitter {
public:
    explicit GroupSplitter(Query *level) : level_(level), inner_(new_select()) {
        for (SortGroupClause *clause : ListOf<SortGroupClause>(level->groupClause)) {
            Node *key = flattened(get_sortgroupclause_expr(clause, level->targetList));
            add_target(inner_, key, "key")->ressortgroupref = clause->tleSortGroupRef;
        }
    }

    void run() {
        for (TargetEntry *entry : ListOf<TargetEntry>(level_->targetList))
            entry->expr = reinterpret_cast<Expr *>(lift(flattened(as_node(entry->expr)), 0));
        Node *having =
            level_->havingQual != nullptr ? lift(flattened(level_->havingQual), 0) : nullptr;
        inner_->rtable = level_->rtable;
        inner_->jointree = level_->jointree;
        inner_->groupClause = level_->groupClause;
        inner_->hasAggs = level_->hasAggs || level_->groupClause == NIL;
        inner_->hasSubLinks = level_->hasSubLinks;
        inner_->hasTargetSRFs = expression_returns_set(as_node(inner_->targetList));
        inner_->constraintDeps = std::exchange(level_->constraintDeps, NIL);
        move_down(inner_);
        if (level_->groupingSets != NIL)
            inner_ = union_of_sets();

        level_->groupClause = level_->groupingSets = NIL;
        level_->groupDistinct = false;
        level_->havingQual = nullptr;
        level_->hasAggs = false;
        level_->hasTargetSRFs = expression_returns_set(as_node(level_->targetList));
        select_from_subquery(level_, inner_, "groups", having);
    }

private:
    Node *flattened(Node *expr) const { return flatten_join_alias_vars(level_, expr); }

    // `set` lists the sort references of the columns to group by.
    Query *grouping_for(List *set) const {
        Query *query = copy_of(inner_);
        IncrementVarSublevelsUp(as_node(query), 1, 1);
        const auto has = [=](Index reference) {
            return list_member_int(set, static_cast<int>(reference));
        };
        query->groupClause = NIL;
        for (const SortGroupClause *clause : ListOf<SortGroupClause>(inner_->groupClause)) {
            if (has(clause->tleSortGroupRef))
                query->groupClause = lappend(query->groupClause, copy_of(clause));
        }
        query->hasAggs |= query->groupClause == NIL;
        for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
            Node *expr = as_node(entry->expr);
            if (const auto *call = AS(GroupingFunc, expr)) {
                int bits = 0;
                for (int i = 0; i < list_length(call->refs); ++i)
                    bits = bits * 2 + (has(list_nth_int(call->refs, i)) ? 0 : 1);
                expr = literal(psprintf("%d", bits), INT4OID);
            } else if (entry->ressortgroupref != 0 && !has(entry->ressortgroupref)) {
                expr =
                    as_node(makeNullConst(exprType(expr), exprTypmod(expr), exprCollation(expr)));
                entry->ressortgroupref = 0;
            }
            entry->expr = reinterpret_cast<Expr *>(expr);
        }
        return query;
    }

    Query *union_of_sets() const {
        const ListOf<List> sets = sets_of(level_);
        if (sets.size() == 1) {
            Query *only = grouping_for(sets[0]);
            IncrementVarSublevelsUp(as_node(only), -1, 2);
            return only;
        }
        Query *all = new_select();
        for (List *set : sets) {
            RangeTblEntry *arm = add_arm(all);
            arm->subquery = grouping_for(set);
            name_columns(arm, arm->subquery);
        }
        for (const TargetEntry *output : outputs_of(inner_))
            add_union_column(all, as_node(output->expr), output->resname);
        return all;
    }

    const TargetEntry *output_for(Node *expr) const {
        for (const TargetEntry *output : ListOf<TargetEntry>(inner_->targetList)) {
            if (equal(output->expr, expr))
                return output;
        }
        return nullptr;
    }

    Node *lift(Node *node, Index depth) {
        if (auto *query = AS(Query, node))
            return as_node(map_parts(query, [&](Node *part) { return lift(part, depth + 1); }));
        // Without grouping sets no column is ever rolled up.
        if (IsA(node, GroupingFunc) && aggregate_level(node) == static_cast<int>(depth) &&
            level_->groupingSets == NIL)
            return literal("0", INT4OID);
        const bool is_own = aggregate_level(node) == static_cast<int>(depth) ||
                            (IsA(node, Var) && castNode(Var, node)->varlevelsup == depth);
        if (!is_own && (depth > 0 || IsA(node, Const) || output_for(node) == nullptr))
            return map_children(node, [&](Node *child) { return lift(child, depth); });
        node = copy_of(node);
        IncrementVarSublevelsUp(node, -static_cast<int>(depth), static_cast<int>(depth));
        const TargetEntry *output = output_for(node);
        output = output != nullptr ? output : add_target(inner_, node, "value");
        return as_node(makeVar(1, output->resno, exprType(node), exprTypmod(node),
                               exprCollation(node), depth));
    }

    Query *level_;
    Query *inner_;
};

}  // namespace

void move_down(Query *query) {
    IncrementVarSublevelsUp(as_node(query), 1, 1);
    each_entry(query, 0, [](RangeTblEntry *entry, Index depth) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup == depth)
            ++entry->ctelevelsup;
    });
}

bool only_groups(const Query *level) {
    if (!is_grouped(level) || level->havingQual != nullptr || level->groupingSets != NIL ||
        level->hasWindowFuncs || level->distinctClause != NIL || level->sortClause != NIL ||
        level->limitCount != nullptr || level->limitOffset != nullptr)
        return false;
    for (const TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        if (!IsA(entry->expr, Aggref) && !IsA(entry->expr, Var) && !IsA(entry->expr, Const) &&
            get_sortgroupref_clause_noerr(entry->ressortgroupref, level->groupClause) == nullptr)
            return false;
    }
    return true;
}

void move_grouping_down(Query *level) { GroupSplitter(level).run(); }

bool split_grouping(Query *level) {
    if (level->cteList != NIL || (level->groupingSets != NIL && sets_of(level).size() > most_sets))
        return false;
    move_grouping_down(level);
    return true;
}

bool split_windows(Query *level) {
    if (level->hasTargetSRFs)
        return false;
    Query *inner = new_select();
    ListOf<SortGroupClause> keys;
    for (const WindowClause *window : ListOf<WindowClause>(level->windowClause))
        keys = keys + window->partitionClause + window->orderClause;
    for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        const auto is_in = [=](List *clauses) {
            return get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses) != nullptr;
        };
        Node *expr = flatten_join_alias_vars(level, as_node(entry->expr));
        if (is_in(keys.raw()))
            add_target(inner, copy_of(expr), "key")->ressortgroupref = entry->ressortgroupref;
        if (!is_in(level->sortClause) && !is_in(level->distinctClause))
            entry->ressortgroupref = 0;
        entry->expr = reinterpret_cast<Expr *>(lift_windows(expr, 0, inner));
    }
    inner->rtable = level->rtable;
    inner->jointree = level->jointree;
    inner->windowClause = std::exchange(level->windowClause, NIL);
    inner->hasWindowFuncs = std::exchange(level->hasWindowFuncs, false);
    inner->hasSubLinks = level->hasSubLinks;
    move_down(inner);
    select_from_subquery(level, inner, "windows", nullptr);
    return true;
}

}  // namespace uadb

#include "translate/join_tree.h"

#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/self_join.h"
#include "pg/query.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

Rel *lateral_if_any(Rel *rel, ListOf<Rel> parts) {
    for (const Rel *part : parts)
        rel->lateral |= part->lateral;
    return rel;
}

}  // namespace

Rel *JoinTree::read(Node *node, Mode mode) {
    check_stack_depth();
    if (const auto *reference = AS(RangeTblRef, node))
        return item(reference->rtindex, mode);
    if (auto *join = AS(JoinExpr, node))
        return join->jointype == JOIN_INNER ? inner(join, mode) : outer(join, mode);
    return all(castNode(FromExpr, node)->fromlist, mode);
}

Rel *JoinTree::read_after(ListOf<Rel> before, Node *node, Mode mode) {
    const ListOf<Rel> earlier = earlier_;
    earlier_ = earlier + before;
    Rel *rel = read(node, mode);
    earlier_ = earlier;
    return rel;
}

Rel *JoinTree::all(Exprs items, Mode mode) {
    ListOf<Rel> rels;
    for (Node *item : items)
        rels.add(read_after(rels, item, mode));
    Rel *rows = product(rels, scope_);
    if (mode == Mode::listed && rels.size() > 1)
        rows->block->where = conjuncts(choices_agree(rels));
    return lateral_if_any(rows, rels);
}

Rel *JoinTree::item(int index, Mode mode) {
    for (const ReadItem *known : items_) {
        if (known->index == index)
            return known->rel;
    }
    RangeTblEntry *entry = entry_at(scope_->query, index);
    Scope *scope = scope_->copy();
    if (entry->lateral) {
        // The plain query evaluates it only for guessed rows of the items that it reads.
        const Traits traits = survey_entry(entry, scope_);
        for (Rel *rel : earlier_) {
            if (!provides_any(rel, as_node(traits.outer.raw())))
                continue;
            scope->runs = runs_on(rel, scope->copy());
            // The planner may merge a subquery, and move its conditions to that item's scan.
            if (traits.can_fail && entry->rtekind != RTE_FUNCTION)
                fence_world_filters(rel->block);
        }
    }
    const Item item = read_item(index, scope, mode, !padded_);
    scope_ = scope_->bind(index, item.column);
    identify_by_key(item.rel, scope_, index);
    Rel *rel = entry->lateral ? derive(item.rel, item.rel->block) : item.rel;
    rel->lateral |= entry->lateral;
    items_.add(make<ReadItem>(ReadItem{index, rel}));
    return rel;
}

Rel *JoinTree::inner(JoinExpr *join, Mode mode) {
    Rel *pairs = all({join->larg, join->rarg}, mode);
    return lateral_if_any(filter(pairs, scope_->import(join->quals), scope_, mode), {pairs});
}

Rel *JoinTree::outer(JoinExpr *written, Mode mode) {
    const bool full = written->jointype == JOIN_FULL;
    // Only the rows of one side can be known to come out, so that is the side that is selected.
    Node *targets = as_node(scope_->query->targetList);
    const bool flipped = written->jointype == JOIN_RIGHT ||
                         (full && !reads(targets, get_relids_in_jointree(written->larg, false)) &&
                          reads(targets, get_relids_in_jointree(written->rarg, false)));
    Node *preserved = flipped ? written->rarg : written->larg;
    const bool was_padded = padded_;
    padded_ |= full;
    Rel *left = read(preserved, full ? with_other_worlds(mode) : mode);
    padded_ = was_padded;
    return join_nullable(left, as_nullable(flipped ? written->larg : written->rarg), written->quals,
                         full ? preserved : nullptr, mode);
}

JoinTree::Nullable JoinTree::as_nullable(Node *node) {
    return {get_relids_in_jointree(node, false),
            [this, node](Mode mode) { return read(node, mode); }};
}

Rel *JoinTree::left_join(Rel *left, const Nullable &right, Node *condition, Mode mode) {
    return join_nullable(left, right, condition, nullptr, mode);
}

// `full_with` is the left side of a full join, and else null.
Rel *JoinTree::join_nullable(Rel *left, const Nullable &right, Node *condition, Node *full_with,
                             Mode mode) {
    OuterJoin join;
    join.full = full_with != nullptr;
    join.left = left;
    const bool was_padded = padded_;
    const ListOf<Rel> earlier = earlier_;
    earlier_ = earlier + ListOf<Rel>{left};
    padded_ = true;
    join.right = right.read(with_other_worlds(mode));
    padded_ = was_padded;
    earlier_ = earlier;
    join.condition = scope_->import(condition);
    join.counted = is_counted(right.items);

    const Padded padded = outer_join(join, scope_, mode);
    rebind(right.items, padded.right);
    if (join.full)
        rebind(get_relids_in_jointree(full_with, false), padded.left);
    return lateral_if_any(padded.rel, {join.left, join.right});
}

bool JoinTree::reads(Node *expr, Relids items) const {
    return contains(flatten_join_alias_vars(scope_->query, expr), [=](Node *node) {
        const auto *var = AS(Var, node);
        return var != nullptr && var->varlevelsup == 0 && bms_is_member(var->varno, items);
    });
}

// The level aggregates or has windows, and does not group or partition by a column of these items;
// or it reads none of their columns at all.
bool JoinTree::is_counted(Relids items) const {
    const Query *query = scope_->query;
    if (!query->hasAggs && !query->hasWindowFuncs)
        return !reads(as_node(query->targetList), items) && !reads(query->jointree->quals, items);
    List *keys = query->groupClause;
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause))
        keys = query->hasAggs ? keys : list_concat_copy(keys, window->partitionClause);
    return !reads(as_node(get_sortgrouplist_exprs(keys, query->targetList)), items);
}

void JoinTree::rebind(Relids items, Function<Node *(Node *)> padded) {
    const Scope *before = scope_;
    for (int index = bms_next_member(items, -1); index >= 0; index = bms_next_member(items, index))
        scope_ =
            scope_->bind(index, remembered([=](Var *var) { return padded(before->column(var)); }));
}

}  // namespace uadb

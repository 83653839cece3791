#include "translate/from.h"

#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/self_join.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

class JoinTree {
public:
    explicit JoinTree(const Scope *scope) : scope_(scope) {}
    const Scope *scope() const { return scope_; }

    Rel *read(Node *node, Mode mode) {
        check_stack_depth();
        if (const auto *reference = AS(RangeTblRef, node))
            return item(reference->rtindex, mode);
        if (auto *join = AS(JoinExpr, node))
            return join->jointype == JOIN_INNER ? inner(join, mode) : outer(join, mode);
        return all(castNode(FromExpr, node)->fromlist, mode);
    }

private:
    static Rel *lateral_if_any(Rel *rel, ListOf<Rel> parts) {
        for (const Rel *part : parts)
            rel->lateral |= part->lateral;
        return rel;
    }

    Rel *all(Exprs items, Mode mode) {
        const ListOf<Rel> earlier = earlier_;
        ListOf<Rel> rels;
        for (Node *item : items) {
            rels.add(read(item, mode));
            earlier_ = earlier + rels;
        }
        earlier_ = earlier;
        Rel *rows = product(rels, scope_);
        if (mode == Mode::listed && rels.size() > 1)
            rows->block->where = conjuncts(choices_agree(rels));
        return lateral_if_any(rows, rels);
    }

    Rel *item(int index, Mode mode) {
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
        if (!entry->lateral)
            return item.rel;
        Rel *rel = derive(item.rel, item.rel->block);
        rel->lateral = true;
        return rel;
    }

    Rel *inner(JoinExpr *join, Mode mode) {
        Rel *pairs = all({join->larg, join->rarg}, mode);
        return lateral_if_any(filter(pairs, scope_->import(join->quals), scope_, mode), {pairs});
    }

    Rel *outer(JoinExpr *written, Mode mode) {
        const bool flipped = written->jointype == JOIN_RIGHT;
        Node *preserved = flipped ? written->rarg : written->larg;
        Node *nullable = flipped ? written->larg : written->rarg;
        OuterJoin join;
        join.full = written->jointype == JOIN_FULL;
        const bool was_padded = padded_;
        padded_ |= join.full;
        join.left = read(preserved, join.full ? with_other_worlds(mode) : mode);
        const ListOf<Rel> earlier = earlier_;
        earlier_ = earlier + ListOf<Rel>{join.left};
        padded_ = true;
        join.right = read(nullable, with_other_worlds(mode));
        padded_ = was_padded;
        earlier_ = earlier;
        join.condition = scope_->import(written->quals);
        Relids padded_items = get_relids_in_jointree(nullable, false);
        join.counted = is_counted(padded_items);

        const Padded padded = outer_join(join, scope_, mode);
        rebind(padded_items, padded.right);
        if (join.full)
            rebind(get_relids_in_jointree(preserved, false), padded.left);
        return lateral_if_any(padded.rel, {join.left, join.right});
    }

    // The level aggregates, and does not group by a column of these items.
    bool is_counted(Relids items) const {
        Query *query = scope_->query;
        List *keys = get_sortgrouplist_exprs(query->groupClause, query->targetList);
        return query->hasAggs &&
               !contains(flatten_join_alias_vars(query, as_node(keys)), [=](Node *node) {
                   const auto *var = AS(Var, node);
                   return var != nullptr && var->varlevelsup == 0 &&
                          bms_is_member(var->varno, items);
               });
    }

    void rebind(Relids items, Function<Node *(Node *)> padded) {
        const Scope *before = scope_;
        for (int index = bms_next_member(items, -1); index >= 0;
             index = bms_next_member(items, index))
            scope_ = scope_->bind(
                index, remembered([=](Var *var) { return padded(before->column(var)); }));
    }

    const Scope *scope_;
    // The items that a lateral one may read.
    ListOf<Rel> earlier_;
    // The current item is on the nullable side of an outer join.
    bool padded_ = false;
};

}  // namespace

Rows read_rows(const Scope *scope, Mode mode) {
    FromExpr *from = scope->query->jointree;
    const Call marker = row_marker_of(scope->query);
    Rows rows;
    if (marker.expr != nullptr) {
        const Item item = read_marked(marker, scope, mode);
        rows = {item.rel,
                scope->bind(linitial_node(RangeTblRef, from->fromlist)->rtindex, item.column)};
    } else {
        JoinTree tree(scope);
        rows.rel = tree.read(as_node(from), mode);
        rows.scope = tree.scope();
    }
    rows = with_ids_for_cells(rows);
    Exprs terms;
    for (Node *term : conjuncts(from->quals)) {
        if (term != as_node(marker.expr) && !calls_inspector(term))
            terms.add(rows.scope->import(term));
    }
    rows.rel = filter(rows.rel, all_of(terms), rows.scope, mode);
    rows.rel->passed = terms;
    return rows;
}

}  // namespace uadb

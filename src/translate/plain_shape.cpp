#include "translate/plain_shape.h"

#include "algebra/fallible.h"
#include "algebra/merging.h"
#include "algebra/search.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

Node *without_negated_connectives(Node *condition) {
    check_stack_depth();
    const auto *connective = AS(BoolExpr, condition);
    if (connective == nullptr)
        return condition;
    const Exprs parts = connective->args;
    if (connective->boolop == AND_EXPR)
        return all_of(parts.map(without_negated_connectives));
    if (connective->boolop == OR_EXPR)
        return any_of(parts.map(without_negated_connectives));
    const auto *inner = AS(BoolExpr, parts[0]);
    if (inner == nullptr)
        return condition;
    const Exprs negated = Exprs(inner->args).map(negation);
    return without_negated_connectives(inner->boolop == NOT_EXPR   ? Exprs(inner->args)[0]
                                       : inner->boolop == AND_EXPR ? any_of(negated)
                                                                   : all_of(negated));
}

// Two calls of a marker or inspector are not one, however alike they are.
Node *factored(Node *condition) {
    Exprs terms;
    for (Node *term : conjuncts(condition)) {
        const bool has_call =
            contains(term, [](Node *node) { return call_of(node).role != Role::none; });
        if (IsA(term, BoolExpr) && !has_call)
            term = as_node(canonicalize_qual(
                reinterpret_cast<Expr *>(without_negated_connectives(term)), false));
        terms.add(term);
    }
    return all_of(terms);
}

Node *without_aliases(Query *level, Node *expr) { return flatten_join_alias_vars(level, expr); }

Relids items_in(Node *from) { return get_relids_in_jointree(from, false); }

// The level's own FROM items that `expr` reads.
Relids items_read(Query *level, Node *expr) {
    Relids items = nullptr;
    map_vars(without_aliases(level, expr), 0, [&](Var *var, Index depth) {
        if (var->varlevelsup == depth)
            items = bms_add_member(items, var->varno);
        return as_node(var);
    });
    return items;
}

// The level's columns that are not NULL in any row on which `condition` is true.
ListOf<Var> columns_not_null_by(Query *level, Node *condition) {
    Exprs terms;
    for (Node *term : conjuncts(condition)) {
        if (!calls_inspector(term))
            terms.add(term);
    }
    // The server tells this of relations, so each column poses as one.
    ListOf<Var> columns;
    Node *posed = map_vars(without_aliases(level, all_of(terms)), 0, [&](Var *var, Index depth) {
        if (depth > 0 || var->varlevelsup > 0)
            return as_node(var);
        columns = list_append_unique(columns.raw(), var);
        Var *alone = copy_of(var);
        alone->varno = 1;
        while (!equal(columns[alone->varno - 1], var))
            ++alone->varno;
        return as_node(alone);
    });
    const Bitmapset *places = find_nonnullable_rels(posed);
    ListOf<Var> not_null;
    for (int i = 0; i < columns.size(); ++i) {
        if (bms_is_member(i + 1, places))
            not_null.add(columns[i]);
    }
    return not_null;
}

bool has_outer_join(const Query *level) {
    check_stack_depth();
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if ((entry->rtekind == RTE_JOIN && entry->jointype != JOIN_INNER) ||
            (entry->rtekind == RTE_SUBQUERY && is_merged(entry->subquery) &&
             has_outer_join(entry->subquery)))
            return true;
    }
    return false;
}

// Turns outer joins into inner ones. It copies what it changes.
class Reduction {
public:
    // `kept` is true of all of the level's rows that matter to the levels above.
    static Query *of(const Query *written, Node *kept) {
        if (!has_outer_join(written))
            return make<Query>(*written);
        auto *level = make<Query>(*written);
        level->rtable = list_copy(level->rtable);
        const ListOf<Var> not_null =
            columns_not_null_by(level, all_of({kept, all_of(conjuncts(level->jointree->quals))}));
        const Reduction reduction(level);
        const Exprs items = Exprs(level->jointree->fromlist).map([&](Node *item) {
            return reduction.reduced(item, not_null);
        });
        level->jointree = makeFromExpr(items.raw(), level->jointree->quals);
        return level;
    }

private:
    explicit Reduction(Query *level) : level_(level) {}

    static bool has_column_in(ListOf<Var> columns, Node *from) {
        const Relids items = items_in(from);
        for (const Var *column : columns) {
            if (bms_is_member(column->varno, items))
                return true;
        }
        return false;
    }

    RangeTblEntry *own_entry(int index) const {
        auto *entry = make<RangeTblEntry>(*entry_at(level_, index));
        ListOf<RangeTblEntry>(level_->rtable).set(index - 1, entry);
        return entry;
    }

    // The rows of a sealed or marked level depend on each other, so none of them may go early.
    void reduce_subquery(int index, ListOf<Var> not_null) const {
        const RangeTblEntry *entry = entry_at(level_, index);
        if (entry->rtekind != RTE_SUBQUERY || !is_merged(entry->subquery) ||
            !has_outer_join(entry->subquery) || row_marker_of(entry->subquery).expr != nullptr ||
            !lacks_label(entry->subquery))
            return;
        Exprs kept;
        for (const Var *column : not_null) {
            if (column->varno == index && column->varattno > 0)
                kept.add(uadb::not_null(
                    as_node(outputs_of(entry->subquery)[column->varattno - 1]->expr)));
        }
        if (!kept.empty())
            own_entry(index)->subquery = of(entry->subquery, all_of(kept));
    }

    Node *reduced(Node *item, ListOf<Var> not_null) const {
        check_stack_depth();
        if (const auto *reference = AS(RangeTblRef, item))
            reduce_subquery(reference->rtindex, not_null);
        if (!IsA(item, JoinExpr))
            return item;
        auto *join = make<JoinExpr>(*castNode(JoinExpr, item));
        const bool keeps_left = (join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL) &&
                                !has_column_in(not_null, join->rarg);
        const bool keeps_right = (join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL) &&
                                 !has_column_in(not_null, join->larg);
        join->jointype = keeps_left ? (keeps_right ? JOIN_FULL : JOIN_LEFT)
                                    : (keeps_right ? JOIN_RIGHT : JOIN_INNER);
        if (join->rtindex > 0)
            own_entry(join->rtindex)->jointype = join->jointype;

        // A side that the join may pad has no column in `not_null`, or it would not pad it.
        const ListOf<Var> if_paired = not_null + columns_not_null_by(level_, join->quals);
        join->larg = reduced(join->larg, keeps_left ? not_null : if_paired);
        join->rarg = reduced(join->rarg, keeps_right ? not_null : if_paired);
        return as_node(join);
    }

    Query *level_;
};

Node *joined(JoinType type, Node *left, Node *right, Node *condition) {
    JoinExpr *join = makeNode(JoinExpr);
    join->jointype = type;
    join->larg = left;
    join->rarg = right;
    join->quals = condition;
    return as_node(join);
}

Node *with_factored_conditions(Node *item) {
    check_stack_depth();
    if (!IsA(item, JoinExpr))
        return item;
    auto *join = make<JoinExpr>(*castNode(JoinExpr, item));
    join->larg = with_factored_conditions(join->larg);
    join->rarg = with_factored_conditions(join->rarg);
    join->quals = factored(join->quals);
    return as_node(join);
}

// A FROM clause as inner joins of its items, followed by left joins.
struct Flattened {
    Exprs items;
    Exprs terms;
    ListOf<JoinExpr> left_joins;

    void add(Node *item, bool opens_left_joins) {
        check_stack_depth();
        auto *join = AS(JoinExpr, item);
        if (join != nullptr && join->jointype == JOIN_INNER) {
            add(join->larg, opens_left_joins);
            add(join->rarg, opens_left_joins);
            terms = terms + conjuncts(join->quals);
        } else if (join != nullptr && join->jointype == JOIN_LEFT && opens_left_joins) {
            add(join->larg, opens_left_joins);
            left_joins.add(join);
        } else {
            items.add(item);
        }
    }
};

Flattened flattened(const FromExpr *from, bool opens_left_joins) {
    Flattened flat;
    for (Node *item : Exprs(from->fromlist))
        flat.add(item, opens_left_joins);
    flat.terms = flat.terms + conjuncts(from->quals);
    return flat;
}

// The rule for a left join sorts its pairs, and the planner moves no join beneath that. Null if
// there is none, or if some item is joined through a right side and would be left unjoined.
FromExpr *with_left_joins_last(Query *level) {
    const Flattened flat = flattened(level->jointree, true);
    if (flat.left_joins.empty() || flat.items.size() < 2)
        return nullptr;
    const Relids inner_items = items_in(as_node(makeFromExpr(flat.items.raw(), nullptr)));
    Exprs early;
    Exprs late;
    for (Node *term : flat.terms) {
        const Relids read = items_read(level, term);
        for (JoinExpr *join : flat.left_joins) {
            if (bms_overlap(read, items_in(join->rarg)) &&
                !bms_is_subset(bms_intersect(read, inner_items), items_in(as_node(join))))
                return nullptr;
        }
        const bool joins_inner_items = bms_is_subset(read, inner_items) &&
                                       bms_num_members(read) > 1 && !calls_inspector(term) &&
                                       !is_volatile(term) && !can_fail(term) && !has_sublink(term);
        if (!joins_inner_items && bms_is_subset(read, inner_items) && bms_num_members(read) > 1)
            return nullptr;
        (joins_inner_items ? early : late).add(term);
    }
    if (early.size() < flat.items.size() - 1)
        return nullptr;
    Node *rest = as_node(makeFromExpr(list_copy_tail(flat.items.raw(), 1), nullptr));
    Node *rows = joined(JOIN_INNER, flat.items[0], rest, all_of(early));
    for (const JoinExpr *join : flat.left_joins)
        rows = joined(JOIN_LEFT, rows, join->rarg, join->quals);
    return makeFromExpr(Exprs{rows}.raw(), all_of(late));
}

bool has_lateral_item(const Query *level) {
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if (entry->lateral)
            return true;
    }
    return false;
}

}  // namespace

Query *plain_shape(Query *level) {
    // The terms of a marked level apply to the marker's outcome, and not to its FROM item.
    const bool is_marked = row_marker_of(level).expr != nullptr;
    level = make<Query>(*level);
    level->jointree =
        makeFromExpr(Exprs(level->jointree->fromlist).map(with_factored_conditions).raw(),
                     factored(level->jointree->quals));
    if (is_marked)
        return level;
    level = Reduction::of(level, yes());
    // A lateral item may fail on the rows that an earlier join drops.
    if (has_lateral_item(level))
        return level;
    FromExpr *reordered = with_left_joins_last(level);
    const Flattened flat = flattened(level->jointree, false);
    level->jointree =
        reordered != nullptr ? reordered : makeFromExpr(flat.items.raw(), all_of(flat.terms));
    return level;
}

}  // namespace uadb

#include "translate/flat_from.h"

#include "operators/operators.h"
#include "pg/query.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
}

namespace uadb {

namespace {

FromUnit *unit_of(Node *node, Query *level) {
    auto *unit = make<FromUnit>();
    unit->node = node;
    unit->items = get_relids_in_jointree(node, false);
    if (const auto *item = AS(RangeTblRef, node))
        unit->lateral = lateral_parts(item->rtindex, level);
    return unit;
}

}  // namespace

ListOf<Var> vars_in(Node *expr) { return pull_vars_of_level(expr, 0); }

Relids items_in(Node *expr) {
    Relids items = nullptr;
    for (const Var *var : vars_in(expr))
        items = bms_add_member(items, var->varno);
    return items;
}

Exprs sublinks_in(Node *expr) {
    Exprs links;
    contains(expr, [&](Node *node) {
        if (IsA(node, SubLink))
            links.add(node);
        return false;
    });
    return links;
}

Node *lateral_parts(int index, Query *level) {
    const RangeTblEntry *entry = entry_at(level, index);
    if (!entry->lateral)
        return nullptr;
    const Exprs parts{as_node(entry->subquery), as_node(entry->functions),
                      as_node(entry->values_lists), as_node(entry->tablefunc),
                      as_node(entry->tablesample)};
    return vars_in(as_node(parts.raw())).empty()
               ? nullptr
               : flatten_join_alias_vars(level, as_node(parts.raw()));
}

bool is_some_item(Relids items, const Scope *level, bool Traits::*trait) {
    for (int index = bms_next_member(items, -1); index >= 0;
         index = bms_next_member(items, index)) {
        const Scope *scope = level;
        for (const Var *var : vars_in(lateral_parts(index, level->query)))
            scope = scope->bind(var->varno, [](Var *column) { return null_like(as_node(column)); });
        if (survey_entry(entry_at(level->query, index), scope).*trait)
            return true;
    }
    return false;
}

void FlatFrom::add(Node *node, Query *query) {
    check_stack_depth();
    auto *join = AS(JoinExpr, node);
    if (const auto *list = AS(FromExpr, node)) {
        for (Node *item : Exprs(list->fromlist))
            add(item, query);
        add_terms(conjuncts(list->quals), query);
    } else if (join == nullptr || join->jointype == JOIN_FULL) {
        units.add(unit_of(node, query));
    } else if (join->jointype == JOIN_INNER) {
        add(join->larg, query);
        add(join->rarg, query);
        add_terms(conjuncts(join->quals), query);
    } else {
        const bool flipped = join->jointype == JOIN_RIGHT;
        Node *nullable = flipped ? join->larg : join->rarg;
        add(flipped ? join->rarg : join->larg, query);
        FromUnit *unit = unit_of(nullable, query);
        unit->is_left_joined = true;
        unit->condition = flatten_join_alias_vars(query, join->quals);
        units.add(unit);
    }
}

void FlatFrom::add_terms(Exprs written, Query *query) {
    for (Node *term : written)
        terms.add(flatten_join_alias_vars(query, term));
}

Rel *FlatFrom::join(JoinTree *tree, Mode mode, ListOf<Rel> first, Relids items) const {
    for (const FromUnit *unit : units) {
        if (unit->is_left_joined)
            continue;
        first = first + ListOf<Rel>{tree->read_after(first, unit->node, mode)};
        items = bms_union(items, unit->items);
    }
    Exprs early;
    Exprs late;
    for (Node *term : terms)
        (bms_is_subset(items_in(term), items) ? early : late).add(term);
    const auto passing = [=](Rel *rows, Exprs some) {
        const Exprs imported = tree->scope()->import(some);
        Rel *rel = filter(rows, all_of(imported), tree->scope(), mode);
        rel->passed = rel->passed + imported;
        return rel;
    };
    Rel *rel = passing(product(first, tree->scope()), early);
    for (const FromUnit *unit : units) {
        if (!unit->is_left_joined)
            continue;
        const JoinTree::Nullable right =
            unit->read
                ? JoinTree::Nullable{unit->items, [=](Mode own) { return unit->read(tree, own); }}
                : tree->as_nullable(unit->node);
        rel = tree->left_join(rel, right, unit->condition, mode);
    }
    return passing(rel, late);
}

}  // namespace uadb

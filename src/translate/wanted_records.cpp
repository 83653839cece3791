#include "translate/wanted_records.h"

#include "algebra/fallible.h"
#include "pg/query.h"
#include "translate/from.h"
#include "translate/select.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

bool picks_by_value(Node *term) {
    if (const auto *list = AS(ScalarArrayOpExpr, term))
        return list->useOr && items_in(Exprs(list->args)[1]) == nullptr;
    return is_equality(term) &&
           (items_in(get_leftop(term)) == nullptr || items_in(get_rightop(term)) == nullptr);
}

Exprs harmless_terms_on(Relids items, Exprs terms) {
    Exprs found;
    for (Node *term : terms) {
        if (bms_equal(items_in(term), items) && !can_fail(term) && !has_sublink(term) &&
            !calls_inspector(term))
            found.add(term);
    }
    return found;
}

// The alternatives of a record agree on all that the term reads of them.
bool joins_whole_records(Node *term, int start, const Scope *rows) {
    for (Var *var : vars_in(term)) {
        if (var->varno != start)
            continue;
        const Symbol *column = symbol_of(rows->column(var));
        if (column == nullptr || column->floats() || column->cell != nullptr || column->can_fail)
            return false;
    }
    return is_equality(term);
}

bool can_read_again(const FromUnit *unit, const Scope *level, Mode mode) {
    return IsA(unit->node, RangeTblRef) && !unit->is_left_joined && unit->lateral == nullptr &&
           entry_at(level->query, bms_singleton_member(unit->items))->rtekind != RTE_CTE &&
           !is_some_item(unit->items, level, &Traits::can_fail) &&
           (mode == Mode::guessed || !is_some_item(unit->items, level, &Traits::uncertain));
}

bool is_few(Node *count) {
    constexpr int most_rows = 10000;
    const int rows = written_count(count);
    return rows >= 0 && rows <= most_rows;
}

// Each of its rows is one of FROM and WHERE, and labels play no part in choosing them.
bool shows_first_few_rows(const Query *level) {
    const Exprs sorted_by = get_sortgrouplist_exprs(level->sortClause, level->targetList);
    return is_few(level->limitCount) &&
           (level->limitOffset == nullptr || is_few(level->limitOffset)) && !is_grouped(level) &&
           level->distinctClause == NIL && !level->hasWindowFuncs && !level->hasTargetSRFs &&
           !calls_inspector(as_node(sorted_by.raw())) && !calls_inspector(level->jointree->quals) &&
           !has_sublink(as_node(sorted_by.raw()));
}

template <typename F>
Node *first_term(Exprs terms, F passes) {
    for (Node *term : terms) {
        if (passes(term))
            return term;
    }
    return nullptr;
}

}  // namespace

Node *is_joined_record(int start, const Scope *rows, const FlatFrom &joins, const Scope *level,
                       Mode mode) {
    for (FromUnit *unit : joins.units) {
        FlatFrom picked;
        picked.units = {unit};
        picked.terms = harmless_terms_on(unit->items, joins.terms);
        const Exprs links =
            harmless_terms_on(bms_add_member(bms_copy(unit->items), start), joins.terms);
        Node *link =
            first_term(links, [=](Node *term) { return joins_whole_records(term, start, rows); });
        if (link == nullptr || first_term(picked.terms, picks_by_value) == nullptr ||
            !can_read_again(unit, level, mode))
            continue;
        JoinTree tree(level);
        const Rel *others = picked.join(&tree, Mode::guessed);
        const Scope *both = tree.scope()->bind(start, [=](Var *var) { return rows->column(var); });
        return exists_row(others->block, both->import(link));
    }
    return yes();
}

// Without an ORDER BY the second reading may pick other rows than the first, which costs only
// labels.
Node *is_shown_record(Var *key, const Record *record, const Scope *level) {
    const Query *query = level->query;
    if (!shows_first_few_rows(query))
        return yes();
    Scope *unmerged = level->copy();
    unmerged->merges_by_record = false;
    const Rows rows = read_rows(unmerged, Mode::guessed);
    const Record *shown = record_deciding(rows.scope->column(key));
    const Exprs id = record->id();
    if (shown == nullptr || shown->id().size() != id.size())
        return yes();

    Block *first = select_from({rows.rel->block});
    for (SortGroupClause *clause : ListOf<SortGroupClause>(query->sortClause)) {
        Node *value = rows.scope->import(get_sortgroupclause_expr(clause, query->targetList));
        first->order.add(make<Key>(Key{define(first, value, "key"), clause}));
    }
    first->limit = query->limitOffset != nullptr ? op(query->limitCount, "+", query->limitOffset)
                                                 : query->limitCount;
    first->limit_option = first->order.empty() ? LIMIT_OPTION_COUNT : LIMIT_OPTION_WITH_TIES;
    Exprs same;
    for (Node *field : shown->id())
        same.add(compare(define(first, field, "id"), Comparison::equal, id[same.size()]));
    return exists_row(first, all_of(same));
}

}  // namespace uadb

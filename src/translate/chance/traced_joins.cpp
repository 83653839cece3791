// The tracer's FROM items and joins.
#include <utility>

#include "model/markers.h"
#include "model/random/calls.h"
#include "pg/query.h"
#include "translate/chance/tracer.h"
#include "translate/from.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/prep.h"
}

namespace uadb {

using random::small_integer;

namespace {

Columns columns_by_position(RangeTblEntry *entry, Function<Node *(int)> column) {
    const Columns field = [=](Var *var) { return column(var->varattno - 1); };
    return [=](Var *var) {
        return var->varattno == InvalidAttrNumber ? whole_row(entry, var, field) : field(var);
    };
}

}  // namespace

void Tracer::bind(int index, Columns column, Body *body) {
    const Columns once = remembered(column);
    body->scope = body->scope->bind(index, once);
    body->spread_scope = body->spread_scope->bind(
        index, [this, once](Var *var) { return cells_.spread(once(var)); });
}

Tracer::FromItem Tracer::read_entry(int index, const Scope *scope) {
    RangeTblEntry *entry = entry_at(scope->query, index);
    if (entry->rtekind == RTE_RELATION || !survey_entry(entry, scope).uncertain) {
        const Item item = read_item(index, scope, Mode::guessed);
        return {item.rel->block, item.column, {}, false};
    }
    if (entry->rtekind != RTE_SUBQUERY) {
        failed_ = true;
        return {select_from({}),
                [](Var *var) { return with_type_of(null_like(as_node(var)), as_node(var)); },
                {},
                false};
    }
    const bool was_correlated = std::exchange(is_correlated_, is_correlated_ || entry->lateral);
    const Traced inner = subquery(entry, scope);
    is_correlated_ = was_correlated;
    return {inner.rows->block(), columns_by_position(entry, inner.column),
            [=] { return inner.rows->event(); }, inner.is_by_world};
}

Tracer::FromItem Tracer::read_marker(const Call &marker, const Scope *scope) {
    // The rows are known only once the source has been read, but before any of its cells is.
    auto *own = make<Body>();
    const random::Reading reading{
        nullptr,
        [this, own](const random::RandomCell *cell) { return cells_.add(cell, own->rows); },
        assume_};
    may_lack_distribution_ |=
        !marker_has(marker, Trait::draws_each_row) && !marker_has(marker, Trait::has_alternatives);
    const int index = only_item_index(scope->query);
    random::PossibleRows possible;
    FromItem item{nullptr, {}, {}, false};
    if (marker_has(marker, Trait::only_drops_rows)) {
        item = read_entry(index, scope);
        Body body;
        body.scope = body.spread_scope = scope;
        bind(index, item.column, &body);
        Marked marked;
        marked.marker = marker;
        marked.arguments = marker.arguments().map(
            [&](Node *argument) { return cells_.spread(import(argument, &body)); });
        marked.input = certain_rel(select_from({item.block}));
        // The marker's checks are not for rows that its FROM item filters out.
        marked.input->block->fenced = entry_at(scope->query, index)->rtekind != RTE_RELATION;
        marked.origin = scope->origin(entry_at(scope->query, index));
        possible = random::possible_rows(marked, reading);
    } else {
        const auto model = [&](const Marked &marked) {
            possible = random::possible_rows(marked, reading);
            return Source{certain_rel(possible.block), possible.column};
        };
        item.column = read_marked(marker, scope, Mode::guessed, model).column;
    }
    // A row that no world has must not fail a condition.
    Block *block = select_from({possible.block});
    block->fenced = scope->statement->traits.has_fallible_condition;
    const LazyExpr beneath = item.event ? item.event : random::sure();
    Node *event = possible.event;
    EventRows *rows = own->rows = event_rows(block, [=] {
        return random::both({beneath(), event});
    });
    return {rows->block(), item.column, [=] { return rows->event(); }, item.is_by_world};
}

// Each pair is a row. A left row also has a padded one, in the worlds that have none of its pairs.
Block *Tracer::outer_join(const JoinExpr *join, Body *body) {
    const bool is_flipped = join->jointype == JOIN_RIGHT;
    Node *nullable = is_flipped ? join->larg : join->rarg;
    const auto read_side = [&](Node *side, ListOf<LazyExpr> *events) {
        const ListOf<LazyExpr> earlier = std::exchange(body->events, {});
        const Exprs conditions = std::exchange(body->conditions, {});
        Block *rows = read_from(side, body);
        Block *block = select_from({rows}, body->conditions.map([&](Node *term) {
            return cells_.spread(import(term, body));
        }));
        *events = std::exchange(body->events, earlier);
        body->conditions = conditions;
        return block;
    };
    ListOf<LazyExpr> left_events;
    ListOf<LazyExpr> right_events;
    Block *left = read_side(is_flipped ? join->rarg : join->larg, &left_events);
    Block *right = read_side(nullable, &right_events);
    body->events = body->events + left_events;
    failed_ |= join->jointype == JOIN_FULL && !(left_events.empty() && right_events.empty());

    Block *numbered = select_from({left});
    Block *pairs = select_from({numbered, right});
    pairs->join = join->jointype == JOIN_FULL ? JOIN_FULL : JOIN_LEFT;
    pairs->on = join->quals != nullptr ? cells_.spread(import(join->quals, body)) : yes();
    if (right_events.empty())
        return pairs;

    Node *row = over(numbered, add_window(numbered, {}), window_call("row_number"), "row");
    Node *is_pair = is_true(define(right, yes(), "found"));
    Node *pair_event = define(right, random::sure(), "event");
    Block *compared = select_from({pairs});
    Window *same_row = add_window(compared, {ascending(row)});
    Node *any_pair = over(compared, same_row, random::any_event(pair_event, is_pair), "any");
    Node *is_first = compare(over(compared, same_row, window_call("row_number"), "number"),
                             Comparison::equal, integer(1));
    Block *each = select_from({compared});
    Node *copies =
        choose(all_of({is_pair, is_first, not_null(any_pair)}), small_integer(2), small_integer(1));
    each->kept.add(define(each, builtin("generate_series", {small_integer(1), copies}), "copy"));
    Node *is_added = compare(each->kept[0], Comparison::equal, small_integer(2));

    Block *joined = select_from({each});
    body->events.add(make<LazyExpr>([=] {
        symbol_of(pair_event)->definition =
            random::both(right_events.map([](LazyExpr *event) { return (*event)(); }));
        return define(joined, choose(is_added, random::not_occurring(any_pair), pair_event),
                      "event");
    }));
    const Scope *unpadded = body->spread_scope;
    const Relids items = get_relids_in_jointree(nullable, false);
    for (int index = -1; (index = bms_next_member(items, index)) >= 0;) {
        const auto padded = [=](Var *var) {
            Node *value = define(right, unpadded->column(var), "value");
            return define(joined, with_type_of(only_if(negation(is_added), value), value), "value");
        };
        bind(index, padded, body);
    }
    return joined;
}

Block *Tracer::read_from(Node *node, Body *body) {
    check_stack_depth();
    const Call marker = row_marker_of(body->scope->query);
    if (IsA(node, RangeTblRef)) {
        const FromItem item = marker.expr != nullptr
                                  ? read_marker(marker, body->spread_scope)
                                  : read_entry(entry_index(node), body->spread_scope);
        bind(entry_index(node), item.column, body);
        if (item.event)
            body->events.add(make<LazyExpr>(item.event));
        body->items_by_world += item.is_by_world ? 1 : 0;
        return item.block;
    }
    const auto *join = AS(JoinExpr, node);
    if (join != nullptr && join->jointype != JOIN_INNER)
        return outer_join(join, body);
    const auto *from = AS(FromExpr, node);
    const Exprs items = join != nullptr ? Exprs{join->larg, join->rarg} : Exprs(from->fromlist);
    Block *product = select_from(items.map([=](Node *item) { return read_from(item, body); }));
    for (Node *term : conjuncts(join != nullptr ? join->quals : from->quals)) {
        if (term != as_node(marker.expr))
            body->conditions.add(term);
    }
    return product;
}

}  // namespace uadb

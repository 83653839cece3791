#include "model/cell_alternatives.h"

#include "flags/facts.h"
#include "model/candidates.h"
#include "pg/identity.h"

namespace uadb {

namespace {

// So many copies of an expression are cheaper than a subquery, which also rules out parallel plans.
constexpr int most_copies = 12;
constexpr int most_copied_nodes = 240;

Node *with_value(Node *expr, Node *cell, Node *value) {
    if (symbol_of(expr) != nullptr)
        return symbol_of(expr) == symbol_of(cell) ? with_type_of(value, expr) : expr;
    return map_children(expr, [=](Node *child) { return with_value(child, cell, value); });
}

// A symbol with a row for each element.
Node *unnested(Node *array) {
    Block *block = select_from({});
    block->name = "candidates";
    block->kept.add(define(block, builtin("unnest", {array}), "candidate"));
    return block->kept[0];
}

// ARRAY(SELECT each(element) FROM unnest(array) element)
Node *collected(Node *array, Function<Node *(Node *)> each) {
    Node *element = unnested(array);
    Block *block = select_from({symbol_of(element)->home});
    return sublink(ARRAY_SUBLINK, block, {define(block, each(element), "value")});
}

Node *agrees(Node *outcome, Node *carried, Fact which) {
    return which == Fact::never_null
               ? not_null(safely(outcome))
               : all_of({succeeds(outcome), identical(safely(outcome), safely(carried))});
}

}  // namespace

// The planner evaluates an expression of constants, so one that can fail is never copied.
Exprs CellAlternatives::copies_of(Node *expr) const {
    const int count = constant_size(values);
    if (count > most_copies || needs_guard(expr) ||
        node_count(expr, most_copied_nodes) * count >= most_copied_nodes)
        return {};
    Exprs copies;
    for (int place = 1; place <= count; ++place)
        copies.add(folded(with_value(expr, cell, folded(element(values, place)))));
    return copies;
}

Exprs CellAlternatives::outcomes(Node *expr) const {
    const auto plain = [=](Node *outcome) { return with_type_of(outcome, null_like(expr)); };
    if (const Exprs copies = copies_of(expr); !copies.empty())
        return {folded(array_of(copies.map(plain)))};
    const auto outcome = [=](Node *value) { return with_value(expr, cell, value); };
    Exprs arrays{collected(values, [=](Node *value) { return plain(safely(outcome(value))); })};
    if (needs_guard(expr))
        arrays.add(collected(values, [=](Node *value) { return succeeds(outcome(value)); }));
    return arrays;
}

Node *CellAlternatives::fact(Node *expr, Fact which) const {
    const bool is_bound = which == Fact::lower || which == Fact::upper;
    Node *unknown = is_bound ? null_like(expr) : no();
    if (is_bound && (!is_ordered(base_type(expr)) || !fits_in_array(unknown)))
        return nullptr;

    if (Exprs outcomes = copies_of(expr); !outcomes.empty()) {
        if (!is_bound)
            return all_of(outcomes.map(
                [&](Node *outcome) { return folded(agrees(outcome, outcomes[0], which)); }));
        outcomes = outcomes.map([=](Node *outcome) { return with_type_of(outcome, unknown); });
        return folded(which == Fact::lower ? least(outcomes) : greatest(outcomes));
    }

    Node *value = unnested(values);
    Node *outcome = with_value(expr, cell, value);
    Block *all = select_from({symbol_of(value)->home});
    all->grouped = true;
    all->fallback = unknown;
    Node *fact = is_bound
                     ? extreme_value(aggregate("array_agg", with_type_of(safely(outcome), unknown)),
                                     which == Fact::upper)
                     : aggregate("bool_and", agrees(outcome, expr, which));
    Node *answer = sublink(EXPR_SUBLINK, all, {define(all, fact, "fact")});
    return is_bound ? answer : is_true(answer);
}

Node *CellAlternatives::mapped(Node *expr) const {
    if (symbol_of(expr) == symbol_of(cell))
        return values;
    return collected(values, [=](Node *value) { return with_value(expr, cell, value); });
}

}  // namespace uadb

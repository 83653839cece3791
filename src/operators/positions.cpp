#include "operators/positions.h"

#include "flags/facts.h"

namespace uadb {

namespace {

bool is_zero(Node *count) { return equal(count, integer(0)); }

Node *one_if(Node *condition) { return choose(condition, integer(1), integer(0)); }

Node *key_moves(const Key *key) {
    Node *value = key->value;
    if (!has_bounds(value) || !key->uses_default_order())
        return negation(fixed(value));
    Node *ends_meet = is_true(compare(lower_bound(value), Comparison::equal, upper_bound(value)));
    return negation(any_of({fixed(value), all_of({never_null(value), ends_meet})}));
}

}  // namespace

Place place_of(const Key *key, bool best) {
    Node *value = key->value;
    Node *end = only_if(fixed(value), cast(value, base_type(value)));
    if (has_bounds(value) && key->uses_default_order())
        end = best == key->descends() ? upper_bound(value) : lower_bound(value);
    const bool nulls_first = key->order->nulls_first;
    Node *at_null = nulls_first == best ? negation(never_null(value)) : always_null(value);
    return {choose(at_null, integer(nulls_first ? -2 : 2),
                   choose(is_null(end), integer(best ? -1 : 1), integer(0))),
            with_type_of(only_if(negation(at_null), end), null_like(value))};
}

Node *plus(Node *left, Node *right) {
    return is_zero(left) ? right : is_zero(right) ? left : op(left, "+", right);
}

Node *minus(Node *left, Node *right) {
    return equal(left, right) ? integer(0) : is_zero(right) ? left : op(left, "-", right);
}

Node *at_least(Node *left, Node *right) {
    return IsA(left, Const) && !is_null_constant(left) && equal(left, right)
               ? yes()
               : is_true(compare(left, Comparison::greater_equal, right));
}

Node *is_none(Node *count) { return at_least(integer(0), count); }

Positions::Positions(Rel *input, Block *rows, Keys partition, Keys order)
    : input_(input),
      block_(select_from({rows})),
      partition_(partition),
      order_(order),
      stays_(all_fixed(values_of(partition))) {
    moves_ = hold(block_, any_of(order.map(key_moves)), "moves");
    at_worst_ = sort_places(true);
    at_best_ = is_no(moves_) ? at_worst_ : sort_places(false);
    Block *each = select_from({block_});
    block_ = select_from({each});
    whole_ = add_window(block_, partition);
    strays_ =
        make<Strays>(partition, values_of(partition), LazyExpr(negation(stays_)), each, block_);
}

Keys Positions::place_keys(Node *is_best) const {
    Keys keys;
    for (Key *key : order_) {
        if (is_yes(fixed(key->value))) {
            keys.add(key);
            continue;
        }
        const Place best = place_of(key, true);
        const Place worst = place_of(key, false);
        keys.add(ascending(choose(is_best, best.zone, worst.zone)));
        keys.add(key->with(choose(is_best, best.value, worst.value)));
    }
    return keys;
}

Positions::Pass Positions::sort_places(bool keep_worst) {
    Node *is_best = yes();
    Node *is_worst = yes();
    Keys order = order_;
    if (!is_no(moves_)) {
        Node *place = series(integer(2));
        is_best = compare(place, Comparison::equal, integer(1));
        is_worst = any_of({negation(is_best), negation(moves_)});
        block_ = select_from({block_, symbol_of(place)->home}, {any_of({is_best, moves_})});
        order = place_keys(is_best).map(
            [this](Key *key) { return key->with(hold(block_, key->value, "place")); });
    }
    Block *sorted = select_from({block_});
    block_ = select_from({sorted}, conjuncts(keep_worst ? is_worst : is_best));
    return {sorted, add_window(sorted, partition_, order, Frame::up_to_peers),
            add_window(sorted, partition_ + order), keep_worst ? is_best : is_worst};
}

Node *Positions::count(const Pass &pass, Node *condition, bool with_ties,
                       Node *counts_itself) const {
    if (is_no(condition))
        return integer(0);
    const Exprs question{integer(pass.block->id), condition, with_ties ? yes() : no(),
                         counts_itself};
    for (int i = 0; i < counted_.size(); i += 2) {
        if (equal(counted_[i], question.raw()))
            return counted_[i + 1];
    }
    Node *rows = count_where(all_of({pass.counts, condition}));
    Node *result = over(pass.block, pass.through_peers, rows, "through");
    if (!with_ties)
        result = minus(result, over(pass.block, pass.peers, rows, "peers"));
    result = hold(pass.block, minus(result, one_if(all_of({counts_itself, condition}))), "before");
    counted_ = counted_ + Exprs{as_node(question.raw()), result};
    return result;
}

Node *Positions::may_precede(Node *condition) const {
    return count(at_worst_, condition, false, moves_);
}

Node *Positions::may_precede_or_tie(Node *condition) const {
    return count(at_worst_, condition, true, yes());
}

Node *Positions::surely_precede(Node *condition) const {
    return count(at_best_, condition, false, no());
}

Node *Positions::surely_precede_or_tie(Node *condition) const {
    return count(at_best_, condition, true, negation(moves_));
}

Node *Positions::in_partition(Node *condition) const {
    return minus(over(block_, whole_, count_where(condition), "rows"), one_if(condition));
}

Node *Positions::overlapping(Node *condition) const {
    if (is_no(moves_))
        return minus(over(at_worst_.block, at_worst_.peers, count_where(condition), "peers"),
                     one_if(condition));
    return minus(may_precede_or_tie(condition), surely_precede(condition));
}

Node *Positions::sees_all() const {
    return all_of({negation(input_->open()), stays_, negation(strays_->some(yes()))});
}

}  // namespace uadb

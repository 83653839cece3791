// Second looks at an input, to learn whether it has rows that could turn up anywhere. They tell
// whether a relation is open, and are each computed once for all rows:
//
//   r JOIN s ON r.k = s.k    is open if    EXISTS (SELECT FROM s WHERE NOT k_fixed) OR ...
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

Node *optional(Node *link, LazyExpr fallback) {
    block_of(castNode(SubLink, link)->subselect)->fallback = fallback;
    return link;
}

// A range type in whose elements equal operands stay equal, and others keep their order.
struct RangeType {
    const char *name = nullptr;
    Oid type = InvalidOid;
    Oid element = InvalidOid;

    // A NULL end is unbounded. So are crossed bounds, which a row has that is in no world.
    Node *between(Node *lower, Node *upper) const {
        lower = cast(lower, element);
        upper = cast(upper, element);
        return choose(is_true(compare(lower, Comparison::greater, upper)), everything(),
                      builtin(name, {lower, upper, text_constant("[]")}));
    }
    Node *everything() const { return literal("(,)", type); }
};

// Its name is null if there is none. Different float types round differently on their way to
// numeric, and a range of dates would step past the last day.
RangeType range_type_for(Node *equality) {
    if (comparison_in(equality) != Comparison::equal)
        return {};
    const Oid one = base_type(get_leftop(equality));
    const Oid two = base_type(get_rightop(equality));
    if (is_number_type(one) && is_number_type(two) &&
        (one == two || (!is_float_type(one) && !is_float_type(two))))
        return {"numrange", NUMRANGEOID, NUMERICOID};
    if (one == two && one == TIMESTAMPOID)
        return {"tsrange", TSRANGEOID, one};
    if (one == two && one == TIMESTAMPTZOID)
        return {"tstzrange", TSTZRANGEOID, one};
    return {};
}

// The constant that `expr` stands for, or else null.
Node *constant_in(Node *expr) {
    while (symbol_of(expr) != nullptr && symbol_of(expr)->definition != nullptr)
        expr = symbol_of(expr)->definition;
    const bool reads_nothing = !contains(expr, [](Node *node) {
        return !IsA(node, Const) && !IsA(node, RelabelType) && !IsA(node, MinMaxExpr) &&
               !IsA(node, List);
    });
    return reads_nothing ? expr : nullptr;
}

// The range that the keys of the rows lie in, or NULL if no row passes the condition.
Node *hull_of(Block *rows, Node *condition, bool only_doubtful, const RangeType &range, Node *key,
              LazyExpr at_worst) {
    // An imputed column has one range for all rows, so the first doubtful row tells it.
    Node *lower = only_doubtful ? constant_in(fact_of(key, Fact::lower)) : nullptr;
    Node *upper = only_doubtful ? constant_in(fact_of(key, Fact::upper)) : nullptr;
    if (lower != nullptr && upper != nullptr)
        return only_if(optional(exists_row(rows, condition), at_worst),
                       range.between(lower, upper));

    Block *all = select_from({select_from({rows}, conjuncts(condition))});
    all->grouped = true;
    const auto extreme = [=](const char *name, Node *bound) {
        return only_if(every_row(not_null(bound)), aggregate(name, bound));
    };
    Node *hull = range.between(extreme("min", lower_bound(key)), extreme("max", upper_bound(key)));
    Node *everything = range.everything();
    return optional(
        sublink(EXPR_SUBLINK, all, {define(all, only_if(some_row(yes()), hull), "hull")}),
        [=] { return only_if(at_worst(), everything); });
}

// Whether `other` can lie between the extremes of the keys of the rows that pass the condition.
Node *reaches(Block *rows, Node *condition, const RangeType &range, Node *key, Node *other,
              LazyExpr at_worst) {
    if (is_no(condition) || rows->is_volatile)
        return is_no(condition) ? no() : yes();
    const bool only_doubtful = !is_yes(condition) && !needs_guard(key);
    condition = all_of({condition, negation(always_null(key))});
    if (range.name == nullptr)
        return optional(exists_row(rows, condition), at_worst);
    Node *keys = hull_of(rows, condition, only_doubtful, range, key, at_worst);
    if (is_yes(fixed_and_computable(other)))
        return is_true(op(keys, "@>", cast(safely(other), range.element)));
    return is_true(op(keys, "&&", range.between(lower_bound(other), upper_bound(other))));
}

}  // namespace

Node *fixed_and_computable(Node *key) { return all_of({fixed(key), succeeds(key)}); }

Node *any_doubtful_row(Block *block, Node *condition, const Context *context) {
    if (is_no(condition))
        return no();
    return block->is_volatile ? yes() : optional(exists_row(block, condition), context->doubt);
}

Node *may_meet_unseen(Rel *side, Node *equality, Node *key, const Context *context) {
    Node *other = key == get_leftop(equality) ? get_rightop(equality) : get_leftop(equality);
    const RangeType range = range_type_for(equality);
    Node *other_moves = negation(fixed_and_computable(other));
    if (!is_no(other_moves))
        other_moves = all_of({other_moves, reaches(side->block, yes(), range, key, other, yes())});
    Node *key_moves = negation(fixed_and_computable(key));
    Node *meets =
        any_of({other_moves, reaches(side->block, key_moves, range, key, other, context->doubt)});
    return is_no(meets) ? meets : all_of({meets, negation(always_null(other))});
}

}  // namespace uadb

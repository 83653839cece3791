#include "flags/narrowing.h"

#include "algebra/fallible.h"
#include "flags/facts.h"

namespace uadb {

namespace {

// The limit that the condition sets on this side of `value`, or else null.
Node *limit_in(Node *condition, Node *value, bool lower) {
    const Comparison how = comparison_in(condition);
    if (how == Comparison::none || how == Comparison::not_equal)
        return nullptr;
    const bool on_left = equal(get_leftop(condition), value);
    if (!on_left && !equal(get_rightop(condition), value))
        return nullptr;
    Node *limit = on_left ? get_rightop(condition) : get_leftop(condition);
    const bool from_above = (how == Comparison::less || how == Comparison::less_equal) == on_left;
    const Oid type = base_type(value);
    const bool integers = is_integer_type(type) && is_integer_type(base_type(limit));
    if ((how != Comparison::equal && from_above == lower) ||
        (!integers && base_type(limit) != type) || !is_yes(fixed(limit)))
        return nullptr;
    if (!integers)
        return with_type_of(safely(limit), null_like(value));
    // In numeric, the step to the next integer cannot overflow.
    limit = cast(safely(limit), NUMERICOID);
    if (how == Comparison::less || how == Comparison::greater)
        limit = op(limit, lower ? "+" : "-", literal("1", NUMERICOID));
    return attempt_with({limit}, cast(operand(1, limit), type));
}

}  // namespace

Node *bound_given(Node *value, Fact which, Exprs conditions) {
    const bool lower = which == Fact::lower;
    Node *bound = lower ? lower_bound(value) : upper_bound(value);
    if (is_yes(fixed(value)))
        return bound;
    for (Node *condition : conditions) {
        if (Node *limit = limit_in(condition, value, lower))
            bound = lower ? greatest({bound, limit}) : least({bound, limit});
    }
    return bound;
}

}  // namespace uadb

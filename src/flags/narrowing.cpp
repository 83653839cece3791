#include "flags/narrowing.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "flags/ranges/range.h"

namespace uadb {

namespace {

// Whether the integer and its neighbours are values of `type`, so that the planner may fold them.
bool fits_with_step(const Const *limit, Oid type) {
    const int64 largest = type == INT2OID   ? PG_INT16_MAX
                          : type == INT4OID ? PG_INT32_MAX
                                            : PG_INT64_MAX;
    const int64 value =
        limit->constisnull ? 0 : integer_in(limit->constvalue, base_type(as_node(limit)));
    return value > -largest && value < largest;
}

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
    Node *step = cast(safely(limit), NUMERICOID);
    if (how == Comparison::less || how == Comparison::greater)
        step = op(step, lower ? "+" : "-", literal("1", NUMERICOID));
    const bool surely_fits = IsA(limit, Const) && fits_with_step(castNode(Const, limit), type);
    return surely_fits ? cast(step, type) : attempt_with({step}, cast(operand(1, step), type));
}

Exprs limits_in(Exprs conditions, Node *value, bool lower) {
    Exprs limits;
    for (Node *condition : conditions) {
        if (Node *limit = limit_in(condition, value, lower))
            limits.add(limit);
    }
    return limits;
}

}  // namespace

Node *bound_given(Node *value, Fact which, Exprs conditions) {
    if (is_yes(fixed(value)))
        conditions = {};
    const Exprs ceilings = limits_in(conditions, value, false);
    const auto upper = [=] { return least(Exprs{upper_bound(value)} + ceilings); };
    if (which == Fact::upper)
        return upper();
    const Exprs floors = limits_in(conditions, value, true);
    Node *lower = greatest(Exprs{lower_bound(value)} + floors);
    if (floors.empty() && ceilings.empty())
        return lower;
    // No value passes n > 5 AND n < 6, so any bounds hold. Their readers expect them in order.
    return only_if(not_null(lower), least({lower, upper()}));
}

}  // namespace uadb

// The ranges of sums, products, quotients and remainders.
#include "flags/ranges/decimals.h"
#include "flags/ranges/rules.h"

extern "C" {
#include "utils/numeric.h"
}

namespace uadb::rules {

namespace {

bool may_be_nan(const Range &range) { return has_nan(range.type) && !range.upper.is_known; }

Range increasing_in(int index, const Application &call) {
    const Range &argument = call.arguments[index];
    return {call.type, call.with(index, argument.lower), call.with(index, argument.upper)};
}

// Adds a corner of a product or quotient, whose sign is known even if it cannot be computed.
void add_corner(Hull *hull, const Application &call, Side left, Side right, bool divides) {
    const End first = call.arguments[0].end(left);
    const End second = call.arguments[1].end(right);
    if (divides && call.type == NUMERICOID && first.is_known && second.is_known) {
        for (const Side side : {below, above})
            hull->add(mapped(
                first, [=](Datum value) { return outer_quotient(value, second.value, side); }));
        return;
    }
    if (const End corner = call.at(first, second); corner.is_known)
        return hull->add(corner);
    const int sign = call.arguments[0].sign_at(left) * call.arguments[1].sign_at(right);
    const bool vanishes = sign == 0 || (divides && !second.is_known);
    const bool may_underflow = has_nan(call.type) && first.is_known && second.is_known;
    if (vanishes || may_underflow)
        hull->add(end_at(number_of(0, call.type)));
    if (sign != 0 && !(vanishes && first.is_known))
        hull->open(sign < 0 ? below : above);
}

// The extremes lie at the corners. With an infinite argument the result may be NaN.
Range corners(const Application &call, bool divides) {
    const Range &left = call.arguments[0];
    const Range &right = call.arguments[1];
    Hull hull(call.type);
    for (const Side first : {below, above}) {
        for (const Side second : {below, above}) {
            if ((first == below || !left.is_single) && (second == below || !right.is_single))
                add_corner(&hull, call, first, second, divides);
        }
    }
    if (has_nan(call.type) && !(left.has_both_ends() && right.has_both_ends()))
        hull.open(above);
    return hull.range();
}

Datum numeric_end(const Range &range, Side side) {
    return as_numeric(range.end(side).value, range.type);
}

// Whether no multiple of the one divisor lies above the lower end and up to the upper one.
bool stays_in_period(const Range &dividend, Datum period, const Range &result) {
    if (!result.has_both_ends() || dividend.sign_at(below) * dividend.sign_at(above) < 0)
        return false;
    const Datum width = DirectFunctionCall2(numeric_sub, numeric_end(dividend, above),
                                            numeric_end(dividend, below));
    return compare_values(width, period, NUMERICOID) < 0 &&
           compare_values(result.lower.value, result.upper.value, result.type) <= 0;
}

}  // namespace

Range increasing(const Application &call) {
    End lower[Application::most_arguments];
    End upper[Application::most_arguments];
    for (int i = 0; i < call.count; ++i) {
        lower[i] = call.arguments[i].lower;
        upper[i] = call.arguments[i].upper;
    }
    return {call.type, call.at(lower), call.at(upper)};
}

Range increasing_in_first(const Application &call) { return increasing_in(0, call); }
Range increasing_in_second(const Application &call) { return increasing_in(1, call); }
Range increasing_in_last(const Application &call) { return increasing_in(call.count - 1, call); }

Range increasing_without_nan(const Application &call) {
    const Range range = increasing(call);
    if (!may_be_nan(call.arguments[0]))
        return range;
    Hull hull(call.type);
    hull.add(range.lower);
    hull.add(end_at(number_of(0, call.type)));
    hull.open(above);
    return hull.range();
}

Range difference(const Application &call) {
    const Range &left = call.arguments[0];
    const Range &right = call.arguments[1];
    return {call.type, call.at(left.lower, right.upper),
            may_be_nan(right) ? End{} : call.at(left.upper, right.lower)};
}

Range decreasing(const Application &call) {
    const Range &argument = call.arguments[0];
    return {call.type, call.with(0, argument.upper),
            may_be_nan(argument) ? End{} : call.with(0, argument.lower)};
}

Range valley(const Application &call) {
    const Range &argument = call.arguments[0];
    if (argument.sign_at(below) >= 0)
        return increasing_in_first(call);
    if (argument.sign_at(above) <= 0)
        return decreasing(call);
    Hull ends(call.type);
    ends.add(call.with(0, argument.lower));
    ends.add(call.with(0, argument.upper));
    return {call.type, end_at(number_of(0, call.type)), ends.range().upper};
}

Range product(const Application &call) {
    const bool is_natural =
        call.arguments[0].sign_at(below) >= 0 && call.arguments[1].sign_at(below) >= 0;
    return is_natural ? increasing(call) : corners(call, false);
}

Range quotient(const Application &call) {
    return call.arguments[1].excludes_zero() ? corners(call, true) : call.unknown();
}

Range whole_quotient(const Application &call) {
    return call.arguments[1].sign_at(below) > 0 ? increasing_in_first(call) : call.unknown();
}

// It has the sign of the dividend, and is smaller than both arguments.
Range remainder(const Application &call) {
    const Range &dividend = call.arguments[0];
    const Range &divisor = call.arguments[1];
    if (!divisor.has_both_ends() || !divisor.excludes_zero())
        return call.unknown();
    const Side farthest = divisor.sign_at(below) > 0 ? above : below;
    Datum limit = DirectFunctionCall1(numeric_abs, numeric_end(divisor, farthest));
    if (const Range ends = increasing_in_first(call); stays_in_period(dividend, limit, ends))
        return ends;
    if (call.type != NUMERICOID)
        limit = DirectFunctionCall2(numeric_sub, limit, number_of(1, NUMERICOID));
    const auto end = [&](Side side) {
        if (dividend.sign_at(side) != side)
            return end_at(number_of(0, call.type));
        const Datum far = side == above ? limit : DirectFunctionCall1(numeric_uminus, limit);
        const bool is_nearer = dividend.end(side).is_known &&
                               compare_values(far, numeric_end(dividend, side), NUMERICOID) == side;
        return is_nearer ? dividend.end(side) : end_at(from_numeric(far, call.type));
    };
    const bool may_give_nan = has_nan(call.type) && !dividend.has_both_ends();
    return {call.type, end(below), may_give_nan ? End{} : end(above)};
}

Range bucket(const Application &call) {
    const Range &value = call.arguments[0];
    const End start = call.arguments[1].lower;
    const End stop = call.arguments[2].lower;
    if (!start.is_known || !stop.is_known)
        return call.unknown();
    const bool ascends = compare_values(start.value, stop.value, value.type) < 0;
    End first = ascends ? value.lower : value.upper;
    End last = ascends ? value.upper : value.lower;
    // In numeric, a value just short of a bucket is rounded into it unless its scale is large.
    if (value.type == NUMERICOID) {
        const Datum zero = number_of(0, NUMERICOID);
        first = mapped(first, [=](Datum number) {
            const Datum places = Int32GetDatum(NUMERIC_MAX_DISPLAY_SCALE);
            return DirectFunctionCall2(numeric_add, number,
                                       DirectFunctionCall2(numeric_round, zero, places));
        });
        last = mapped(last, [=](Datum number) {
            const Datum width = DirectFunctionCall2(numeric_sub, stop.value, start.value);
            const Datum share = outer_decimal(zero, above, NUMERIC_MIN_SIG_DIGITS - 1);
            return DirectFunctionCall2(numeric_add, number,
                                       DirectFunctionCall2(numeric_mul, width, share));
        });
    }
    return {call.type, call.with(0, first), call.with(0, last)};
}

}  // namespace uadb::rules

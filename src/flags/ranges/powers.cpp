// The ranges of roots, logarithms and powers. Their results are not exactly monotone in the last
// digit, so an end is moved outwards unless it is the true value.
#include <cmath>

#include "flags/ranges/decimals.h"
#include "flags/ranges/rules.h"

extern "C" {
#include "utils/numeric.h"
}

namespace uadb::rules {

namespace {

constexpr int most_decimals = NUMERIC_MAX_DISPLAY_SCALE - 1;
// A whole power has 16 places however small it is.
constexpr int most_decimals_of_power = NUMERIC_MIN_SIG_DIGITS - 1;
// Every whole number up to this is a float8.
constexpr double largest_exact_float = 0x1p53;

bool is_number(End end, int64 number, Oid type) {
    return end.is_known && compare_values(end.value, number_of(number, type), type) == 0;
}

double as_double(Datum value, Oid type) {
    return DatumGetFloat8(
        type == NUMERICOID ? DirectFunctionCall1(numeric_float8_no_overflow, value) : value);
}

bool is_small_whole(End end, Oid type) {
    const double number = end.is_known ? as_double(end.value, type) : NAN;
    return std::fabs(number) < largest_exact_float &&
           is_number(end, static_cast<int64>(number), type);
}

End widened(End end, Side side, Oid type, int decimals = most_decimals) {
    constexpr int float_steps = 4;
    if (type == NUMERICOID)
        return mapped(end, [=](Datum value) { return outer_decimal(value, side, decimals); });
    if (!end.is_known)
        return end;
    double value = DatumGetFloat8(end.value);
    for (int i = 0; i < float_steps; ++i)
        value = std::nextafter(value, side * HUGE_VAL);
    return end_at(Float8GetDatum(value));
}

// For a function that increases in its last argument. `is_exact` takes an argument and its result.
template <typename F>
Range roughly_increasing(const Application &call, F is_exact) {
    const auto end = [&](Side side) {
        const End argument = call.arguments[call.count - 1].end(side);
        const End result = call.with(call.count - 1, argument);
        return is_exact(argument, result) ? result : widened(result, side, call.type);
    };
    return {call.type, end(below), end(above)};
}

Range never_negative(Range range) {
    if (range.sign_at(below) < 0)
        range.lower = end_at(number_of(0, range.type));
    return range;
}

End outer_power(const Application &call, End base, End exponent, Side side) {
    const End result = call.at(base, exponent);
    const bool is_exact = is_small_whole(base, call.type) && is_small_whole(exponent, call.type) &&
                          as_double(exponent.value, call.type) >= 0 &&
                          is_small_whole(result, call.type);
    return is_exact ? result : widened(result, side, call.type, most_decimals_of_power);
}

// Where the base keeps its sign, a power is monotone in each argument.
Range power_at_corners(const Application &call) {
    Hull hull(call.type);
    for (const Side base : {below, above}) {
        for (const Side exponent : {below, above}) {
            for (const Side side : {below, above})
                hull.add(outer_power(call, call.arguments[0].end(base),
                                     call.arguments[1].end(exponent), side));
        }
    }
    return hull.range();
}

}  // namespace

Range square_root(const Application &call) {
    return never_negative(roughly_increasing(call, [](End square, End root) {
        return is_small_whole(root, NUMERICOID) &&
               compare_values(DirectFunctionCall2(numeric_mul, root.value, root.value),
                              square.value, NUMERICOID) == 0;
    }));
}

Range logarithm(const Application &call) {
    const End base = call.arguments[0].lower;
    if (call.count == 2 && !(base.is_known && as_double(base.value, call.type) > 1))
        return call.unknown();
    return roughly_increasing(
        call, [&](End argument, End /*result*/) { return is_number(argument, 1, call.type); });
}

Range exponential(const Application &call) {
    return never_negative(roughly_increasing(
        call, [&](End argument, End /*result*/) { return is_number(argument, 0, call.type); }));
}

Range power(const Application &call) {
    const Range &base = call.arguments[0];
    const Range &exponent = call.arguments[1];
    const bool is_whole = exponent.is_single && is_small_whole(exponent.lower, call.type);
    const bool is_even = is_whole && std::fmod(as_double(exponent.lower.value, call.type), 2) == 0;
    const bool is_natural = base.sign_at(below) >= 0;
    const bool rises = exponent.is_single && exponent.sign_at(below) > 0;
    Range range = call.unknown();
    if (rises && (is_natural || (is_whole && !is_even))) {
        range.lower = outer_power(call, base.lower, exponent.lower, below);
        range.upper = outer_power(call, base.upper, exponent.lower, above);
    } else if (base.sign_at(below) > 0 || (is_whole && base.excludes_zero())) {
        range = power_at_corners(call);
    } else if (exponent.sign_at(below) > 0 && (is_natural || is_even)) {
        range.upper = power_at_corners(call).upper;
    }
    return is_natural || is_even ? never_negative(range) : range;
}

}  // namespace uadb::rules

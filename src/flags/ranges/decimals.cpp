#include "flags/ranges/decimals.h"

extern "C" {
#include "utils/numeric.h"
}

namespace uadb {

namespace {

// The server divides to 16 decimal digits, counted in groups of four.
constexpr int digits_in_group = 4;

int sign_of(Datum number) { return compare_values(number, number_of(0, NUMERICOID), NUMERICOID); }

// The power of ten of the first digit of a number that is not zero.
int exponent_of(Datum number) {
    const char *text = DatumGetCString(DirectFunctionCall1(numeric_out, number));
    const auto point = static_cast<int>(strcspn(text, "."));
    const auto first = static_cast<int>(strcspn(text, "123456789"));
    return first < point ? point - first - 1 : point - first;
}

// `number` moved towards `side` by one in the decimal place `scale`.
Datum stepped(Datum number, Side side, int scale) {
    const Datum step =
        DirectFunctionCall3(numeric_in, CStringGetDatum(psprintf("%de%d", side, -scale)),
                            ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
    return DirectFunctionCall2(numeric_add, number, step);
}

// The fewest places to which the server computes a quotient of this size.
int least_scale_of(Datum quotient) {
    if (sign_of(quotient) == 0)
        return NUMERIC_MAX_DISPLAY_SCALE;
    const int exponent = exponent_of(quotient);
    const int groups =
        (exponent >= 0 ? exponent : exponent - digits_in_group + 1) / digits_in_group;
    const int scale = NUMERIC_MIN_SIG_DIGITS - groups * digits_in_group;
    return Min(Max(scale, 0), NUMERIC_MAX_DISPLAY_SCALE);
}

}  // namespace

// Rounding to a finer scale never passes a number of a coarser one.
Datum outer_quotient(Datum dividend, Datum divisor, Side side) {
    const Datum quotient = DirectFunctionCall2(numeric_div, dividend, divisor);
    if (sign_of(dividend) == 0)
        return quotient;
    const int scale = least_scale_of(quotient);
    const Datum near = DirectFunctionCall2(numeric_round, quotient, Int32GetDatum(scale));
    const int excess =
        compare_values(DirectFunctionCall2(numeric_mul, near, divisor), dividend, NUMERICOID) *
        sign_of(divisor);
    if (excess == -side)
        return stepped(near, side, scale);
    return compare_values(near, quotient, NUMERICOID) == 0 ? quotient : near;
}

Datum outer_decimal(Datum result, Side side, int most_decimals) {
    constexpr int trusted_digits = 13;
    const int scale = sign_of(result) == 0
                          ? most_decimals
                          : Min(trusted_digits - exponent_of(result), most_decimals);
    return stepped(DirectFunctionCall2(numeric_round, result, Int32GetDatum(scale)), side, scale);
}

}  // namespace uadb

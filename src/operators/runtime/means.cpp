// Bounds of means and quotients.
//
// The lowest mean has each row at its low end, and takes the optional rows, lowest first, for as
// long as they lie below it. The highest is the mirror image.
#include <cmath>

#include "operators/runtime/spread.h"

extern "C" {
#include "utils/numeric.h"
}

namespace uadb {

namespace {

Datum numeric_of(int64 number) { return NumericGetDatum(int64_to_numeric(number)); }

int sign_of(Datum number) {
    return DatumGetInt32(DirectFunctionCall2(numeric_cmp, number, numeric_of(0)));
}

bool is_finite_numeric(Datum number) {
    return !numeric_is_nan(DatumGetNumeric(number)) && !numeric_is_inf(DatumGetNumeric(number));
}

Datum power_of_ten(int exponent) {
    return DirectFunctionCall3(numeric_in, CStringGetDatum(psprintf("1e%d", exponent)),
                               ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
}

// The server rounds a quotient to a scale that depends on how its operands are written, but never
// to less than 16 places after its leading group of four digits. This rounds outwards at that
// scale.
Datum rounded_outwards(Datum dividend, Datum divisor, bool upper) {
    constexpr int least_places = 16;
    constexpr int most_places = 1000;
    const double size = fabs(DatumGetFloat8(DirectFunctionCall1(
        numeric_float8_no_overflow, DirectFunctionCall2(numeric_div, dividend, divisor))));
    const double groups = size > 0 ? floor(log10(size * (1 + 1e-9)) / 4) : 0;
    const auto scale = static_cast<int>(fmin(fmax(least_places - 4 * groups, 0), most_places));
    const Datum shifted = DirectFunctionCall2(numeric_mul, dividend, power_of_ten(scale));
    Datum units = DirectFunctionCall2(numeric_div_trunc, shifted, divisor);
    const int rest = sign_of(DirectFunctionCall2(numeric_mod, shifted, divisor));
    if (upper ? rest > 0 : rest < 0)
        units = DirectFunctionCall2(numeric_add, units, numeric_of(upper ? 1 : -1));
    return DirectFunctionCall2(numeric_mul, units, power_of_ten(-scale));
}

// The operations on numeric or on double precision.
struct Arithmetic {
    PGFunction from_count;
    PGFunction add;
    PGFunction multiply;
    PGFunction compare;

    Datum times(Datum value, int64 count) const {
        return DirectFunctionCall2(multiply, value,
                                   DirectFunctionCall1(from_count, Int64GetDatum(count)));
    }
    int order(Datum left, Datum right) const {
        return DatumGetInt32(DirectFunctionCall2(compare, left, right));
    }
};

// `total` and `count` are those of the rows that always give a value. False if there is no bound.
bool add_outermost(const Spread &spread, const Arithmetic &numbers, bool upper, Datum *total,
                   int64 *count) {
    const auto end = [=](const Rows *rows) { return upper ? rows->high : rows->low; };
    for (const Rows *rows : spread.rows) {
        if (end(rows).isnull)
            return false;
    }
    sort_by(spread.rows, [&](const Rows *left, const Rows *right) {
        return upper ? numbers.order(end(right).value, end(left).value)
                     : numbers.order(end(left).value, end(right).value);
    });
    for (const Rows *rows : spread.rows) {
        CHECK_FOR_INTERRUPTS();
        const int order = numbers.order(numbers.times(end(rows).value, *count), *total);
        if (*count > 0 && (upper ? order <= 0 : order >= 0))
            break;
        *total =
            DirectFunctionCall2(numbers.add, *total, numbers.times(end(rows).value, rows->count));
        *count += rows->count;
    }
    return *count > 0;
}

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_mean_bound);
Datum uadb_mean_bound(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2))
        PG_RETURN_NULL();
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);
    const bool upper = PG_GETARG_BOOL(0);
    Datum total = PG_GETARG_DATUM(1);
    int64 count = PG_GETARG_INT64(2);
    if ((type != NUMERICOID && type != FLOAT8OID) || count < 0 || count > PG_INT64_MAX / 2)
        uadb::refuse_arguments("a mean needs a count, and numeric or double precision");
    const uadb::Arithmetic numbers =
        type == NUMERICOID ? uadb::Arithmetic{int8_numeric, numeric_add, numeric_mul, numeric_cmp}
                           : uadb::Arithmetic{i8tod, float8pl, float8mul, btfloat8cmp};
    if (!uadb::add_outermost(uadb::Spread(fcinfo, 3, type), numbers, upper, &total, &count))
        PG_RETURN_NULL();
    if (type == FLOAT8OID)
        PG_RETURN_FLOAT8(DatumGetFloat8(total) / static_cast<double>(count));
    if (!uadb::is_finite_numeric(total))
        PG_RETURN_NULL();
    return uadb::rounded_outwards(total, uadb::numeric_of(count), upper);
}

PG_FUNCTION_INFO_V1(uadb_quotient_bound);
Datum uadb_quotient_bound(PG_FUNCTION_ARGS) {
    const Datum dividend = PG_GETARG_DATUM(1);
    const Datum divisor = PG_GETARG_DATUM(2);
    if (!uadb::is_finite_numeric(dividend) || !uadb::is_finite_numeric(divisor) ||
        uadb::sign_of(divisor) <= 0)
        PG_RETURN_NULL();
    return uadb::rounded_outwards(dividend, divisor, PG_GETARG_BOOL(0));
}
}

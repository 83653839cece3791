// The sum and the count of the outermost mean that some choice of optional rows gives.
//
// The lowest mean has each row at its low end, and takes the optional rows, lowest first, for as
// long as they lie below it. The highest is the mirror image.
#include "operators/runtime/row_ranges.h"

namespace uadb {

namespace {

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
bool add_outermost(const RowRanges &ranges, const Arithmetic &numbers, bool upper, Datum *total,
                   int64 *count) {
    const auto end = [=](const Rows *rows) { return upper ? rows->high : rows->low; };
    for (const Rows *rows : ranges.rows) {
        if (end(rows).isnull)
            return false;
    }
    sort_by(ranges.rows, [&](const Rows *left, const Rows *right) {
        return upper ? numbers.order(end(right).value, end(left).value)
                     : numbers.order(end(left).value, end(right).value);
    });
    for (const Rows *rows : ranges.rows) {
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

PG_FUNCTION_INFO_V1(uadb_outermost_mean);
Datum uadb_outermost_mean(PG_FUNCTION_ARGS) {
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
    if (!uadb::add_outermost(uadb::RowRanges(fcinfo, 3, type), numbers, upper, &total, &count))
        PG_RETURN_NULL();
    Datum parts[] = {total, DirectFunctionCall1(numbers.from_count, Int64GetDatum(count))};
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(type, &length, &by_value, &alignment);
    PG_RETURN_ARRAYTYPE_P(construct_array(parts, 2, type, length, by_value, alignment));
}
}

#include "model/random/ranges.h"

#include <algorithm>
#include <cmath>

extern "C" {
#include "utils/date.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
}

namespace uadb::random {
namespace {

// What a numeric without a declared scale is drawn with beyond the digits of its ends.
constexpr int further_digits = 9;
// A draw has 53 bits.
constexpr double most_steps = 0x1p53;

// False if the type does not count in whole steps, or the value is infinite.
bool as_integer(Datum value, Oid type, int64 *number) {
    switch (type) {
        case BOOLOID:
            *number = DatumGetBool(value) ? 1 : 0;
            return true;
        case INT2OID:
            *number = DatumGetInt16(value);
            return true;
        case INT4OID:
        case DATEOID:
            *number = DatumGetInt32(value);
            return type == INT4OID || !DATE_NOT_FINITE(*number);
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:
            *number = DatumGetInt64(value);
            return !TIMESTAMP_NOT_FINITE(*number);
        case INT8OID:
        case MONEYOID:
        case TIMEOID:
            *number = DatumGetInt64(value);
            return true;
        default:
            return false;
    }
}

double as_float(Datum value, Oid type) {
    return type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
}

int order_of(PGFunction compare, Datum left, Datum right) {
    return DatumGetInt32(DirectFunctionCall2(compare, left, right));
}

Datum within(PGFunction compare, Datum value, Datum low, Datum high) {
    if (order_of(compare, value, low) < 0)
        return low;
    return order_of(compare, value, high) > 0 ? high : value;
}

bool is_finite_numeric(Datum value) {
    return !numeric_is_nan(DatumGetNumeric(value)) && !numeric_is_inf(DatumGetNumeric(value));
}

}  // namespace

Range::Range(Datum low, Datum high, Oid type, int32 typmod) : low_(low), high_(high), type_(type) {
    int64 first = 0;
    int64 last = 0;
    if (as_integer(low, type, &first) && as_integer(high, type, &last)) {
        if (first <= last)
            size_ = static_cast<double>(static_cast<uint64>(last) - static_cast<uint64>(first)) + 1;
    } else if (type == FLOAT4OID || type == FLOAT8OID) {
        const double from = as_float(low, type);
        const double to = as_float(high, type);
        if (std::isfinite(from) && std::isfinite(to) && from <= to)
            size_ = from == to ? 1 : INFINITY;
    } else if (type == INTERVALOID) {
        if (DatumGetBool(DirectFunctionCall1(interval_finite, low)) &&
            DatumGetBool(DirectFunctionCall1(interval_finite, high)) &&
            order_of(interval_cmp, low, high) <= 0)
            size_ = INFINITY;
    } else if (type == NUMERICOID && is_finite_numeric(low) && is_finite_numeric(high)) {
        measure_numeric(typmod);
    }
}

void Range::measure_numeric(int32 typmod) {
    const int order = order_of(numeric_cmp, low_, high_);
    if (order >= 0) {
        size_ = order == 0 ? 1 : 0;
        return;
    }
    const auto digits_of = [](Datum number) {
        return DatumGetInt32(DirectFunctionCall1(numeric_min_scale, number));
    };
    // The scale is the low 11 bits of the modifier, with a sign.
    const int declared = typmod >= VARHDRSZ ? (((typmod - VARHDRSZ) & 0x7ff) ^ 1024) - 1024 : -1;
    const int needed = std::max(digits_of(low_), digits_of(high_));
    scale_ = declared >= needed ? declared : needed + further_digits;
    const Datum width = DirectFunctionCall2(numeric_sub, high_, low_);
    const double steps = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, width)) *
                         std::pow(10.0, scale_);
    size_ = steps < most_steps ? std::round(steps) + 1 : INFINITY;
}

uint64 Range::step_at(double draw) const {
    return static_cast<uint64>(std::min(draw * size_, std::nextafter(size_, 0)));
}

Datum Range::at(double draw) const {
    int64 first = 0;
    int64 last = 0;
    if (as_integer(low_, type_, &first) && as_integer(high_, type_, &last))
        return Int64GetDatum(std::min(static_cast<int64>(first + step_at(draw)), last));
    if (type_ == FLOAT4OID || type_ == FLOAT8OID) {
        const double from = as_float(low_, type_);
        const double to = as_float(high_, type_);
        const double value = std::clamp(from * (1 - draw) + to * draw, from, to);
        return type_ == FLOAT4OID ? Float4GetDatum(static_cast<float>(value))
                                  : Float8GetDatum(value);
    }
    if (type_ == INTERVALOID) {
        const Datum width = DirectFunctionCall2(interval_mi, high_, low_);
        const Datum part = DirectFunctionCall2(interval_mul, width, Float8GetDatum(draw));
        return within(interval_cmp, DirectFunctionCall2(interval_pl, low_, part), low_, high_);
    }
    if (size_ == 1)
        return low_;
    Datum part = 0;
    if (std::isfinite(size_))
        part =
            NumericGetDatum(int64_div_fast_to_numeric(static_cast<int64>(step_at(draw)), scale_));
    else
        part = DirectFunctionCall2(numeric_mul, DirectFunctionCall2(numeric_sub, high_, low_),
                                   DirectFunctionCall1(float8_numeric, Float8GetDatum(draw)));
    const Datum value = DirectFunctionCall2(numeric_add, low_, part);
    return within(numeric_cmp, DirectFunctionCall2(numeric_round, value, Int32GetDatum(scale_)),
                  low_, high_);
}

}  // namespace uadb::random

#include "flags/ranges/range.h"

#include <cmath>

#include "pg/expr.h"

extern "C" {
#include "utils/date.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
}

namespace uadb {

namespace {

template <typename T>
int order_of(T left, T right) {
    return left < right ? -1 : left > right ? 1 : 0;
}

double float_in(Datum value, Oid type) {
    return type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
}

}  // namespace

int Range::sign_at(Side side) const {
    return end(side).is_known ? compare_values(end(side).value, number_of(0, type), type) : side;
}

End Application::at(const End *values) const {
    LOCAL_FCINFO(call, most_arguments);
    InitFunctionCallInfoData(*call, function, static_cast<int16>(count), InvalidOid, nullptr,
                             nullptr);
    for (int i = 0; i < count; ++i) {
        if (!values[i].is_known)
            return {};
        call->args[i] = {values[i].value, false};
    }
    const End result = mapped(values[0], [=](Datum /*first*/) { return FunctionCallInvoke(call); });
    return call->isnull ? End{} : result;
}

End Application::at(End first, End second) const {
    const End values[most_arguments] = {first, second};
    return at(values);
}

End Application::with(int index, End value) const {
    End values[most_arguments];
    for (int i = 0; i < count; ++i)
        values[i] = i == index ? value : arguments[i].is_single ? arguments[i].lower : End{};
    return at(values);
}

void Hull::add(End value) {
    if (!value.is_known) {
        is_open_below_ = is_open_above_ = true;
        return;
    }
    if (!range_.lower.is_known || compare_values(value.value, range_.lower.value, range_.type) < 0)
        range_.lower = value;
    if (!range_.upper.is_known || compare_values(value.value, range_.upper.value, range_.type) > 0)
        range_.upper = value;
}

Range Hull::range() const {
    return {range_.type, is_open_below_ ? End{} : range_.lower,
            is_open_above_ ? End{} : range_.upper};
}

int64 integer_in(Datum value, Oid type) {
    switch (type) {
        case BOOLOID:
            return DatumGetBool(value) ? 1 : 0;
        case INT2OID:
            return DatumGetInt16(value);
        case INT4OID:
        case DATEOID:
            return DatumGetInt32(value);
        default:
            return DatumGetInt64(value);
    }
}

bool has_ranges(Oid type) {
    return is_number_type(type) || type == MONEYOID || type == BOOLOID || type == DATEOID ||
           type == TIMEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID || type == INTERVALOID;
}

bool has_nan(Oid type) { return type == NUMERICOID || is_float_type(type); }

bool is_finite_value(Datum value, Oid type) {
    switch (type) {
        case NUMERICOID: {
            Numeric number = DatumGetNumeric(value);
            return !numeric_is_nan(number) && !numeric_is_inf(number);
        }
        case FLOAT4OID:
        case FLOAT8OID:
            return std::isfinite(float_in(value, type));
        case DATEOID:
            return !DATE_NOT_FINITE(DatumGetDateADT(value));
        case TIMESTAMPOID:
        case TIMESTAMPTZOID:
            return !TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value));
        case INTERVALOID:
            return DatumGetBool(DirectFunctionCall1(interval_finite, value));
        default:
            return true;
    }
}

int compare_values(Datum left, Datum right, Oid type) {
    if (type == NUMERICOID || type == INTERVALOID) {
        const PGFunction compare = type == NUMERICOID ? numeric_cmp : interval_cmp;
        return order_of(DatumGetInt32(DirectFunctionCall2(compare, left, right)), 0);
    }
    return is_float_type(type) ? order_of(float_in(left, type), float_in(right, type))
                               : order_of(integer_in(left, type), integer_in(right, type));
}

Datum number_of(int64 whole, Oid type) {
    switch (type) {
        case NUMERICOID:
            return NumericGetDatum(int64_to_numeric(whole));
        case FLOAT4OID:
            return Float4GetDatum(static_cast<float>(whole));
        case FLOAT8OID:
            return Float8GetDatum(static_cast<double>(whole));
        case INT2OID:
            return Int16GetDatum(static_cast<int16>(whole));
        case INT4OID:
            return Int32GetDatum(static_cast<int32>(whole));
        default:
            return Int64GetDatum(whole);
    }
}

Datum as_numeric(Datum value, Oid type) {
    return type == NUMERICOID ? value : number_of(integer_in(value, type), NUMERICOID);
}

Datum from_numeric(Datum value, Oid type) {
    return type == NUMERICOID
               ? value
               : number_of(DatumGetInt64(DirectFunctionCall1(numeric_int8, value)), type);
}

}  // namespace uadb

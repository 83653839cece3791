// Arithmetic and sums on a number for each sampled world at once. Such a vector is a float8[]; with
// one element it is the same in all worlds. A vector with a NULL is NULL in all worlds.
#include <algorithm>
#include <cmath>
#include <functional>

#include "model/random/arguments.h"

extern "C" {
#include "utils/array.h"
}

namespace uadb::random {
namespace {

// The state of uadb._sum_in_each_world.
struct Sums {
    int samples;
    double *totals;
    bool *is_null;
};

template <typename F>
Datum apply(const Floats &left, const Floats &right, F operation) {
    const Floats result = new_floats(std::max(left.count, right.count));
    const int left_step = left.count > 1 ? 1 : 0;
    const int right_step = right.count > 1 ? 1 : 0;
    for (ptrdiff_t i = 0; i < result.count; ++i)
        result.data[i] = operation(left.data[i * left_step], right.data[i * right_step]);
    return result.array;
}

// Drops the last digits, which rounding has spoilt, so that 0.1 + 0.2 becomes the numeric 0.3.
double tidied(double number) {
    constexpr int digits = 13;
    if (number == std::round(number) || !std::isnormal(number))
        return number;
    const double scale = std::pow(10.0, digits - std::ceil(std::log10(std::abs(number))));
    return std::isfinite(scale) ? std::round(number * scale) / scale : number;
}

}  // namespace

Floats floats_argument(FunctionCallInfo call, int position) {
    if (call->args[position].isnull)
        return {};
    ArrayType *array = DatumGetArrayTypeP(call->args[position].value);
    if (ARR_NDIM(array) != 1 || ARR_HASNULL(array))
        return {};
    return {reinterpret_cast<double *>(ARR_DATA_PTR(array)), ARR_DIMS(array)[0],
            PointerGetDatum(array)};
}

Floats new_floats(int count) {
    const size_t bytes = ARR_OVERHEAD_NONULLS(1) + sizeof(double) * count;
    auto *array = static_cast<ArrayType *>(palloc0(bytes));
    SET_VARSIZE(array, bytes);
    array->ndim = 1;
    array->elemtype = FLOAT8OID;
    ARR_DIMS(array)[0] = count;
    ARR_LBOUND(array)[0] = 1;
    return {reinterpret_cast<double *>(ARR_DATA_PTR(array)), count, PointerGetDatum(array)};
}

extern "C" {

PG_FUNCTION_INFO_V1(uadb_arithmetic);
Datum uadb_arithmetic(PG_FUNCTION_ARGS) {
    const Floats left = floats_argument(fcinfo, 0);
    const Floats right = floats_argument(fcinfo, 2);
    if (left.count == 0 || right.count == 0)
        PG_RETURN_NULL();
    if (left.count != right.count && left.count > 1 && right.count > 1)
        invalid_argument("lengths of vectors");
    switch (PG_GETARG_CHAR(1)) {
        case '+':
            return apply(left, right, std::plus<>());
        case '-':
            return apply(left, right, std::minus<>());
        case '*':
            return apply(left, right, std::multiplies<>());
        case '/':
            if (std::count(right.data, right.data + right.count, 0.0) > 0)
                ereport(ERROR, (errcode(ERRCODE_DIVISION_BY_ZERO), errmsg("division by zero")));
            return apply(left, right, std::divides<>());
        default:
            invalid_argument("operator");
    }
}

PG_FUNCTION_INFO_V1(uadb_add_to_sums);
Datum uadb_add_to_sums(PG_FUNCTION_ARGS) {
    enum { state_at, event_at, samples_at, vector_at };
    MemoryContext memory = nullptr;
    if (AggCheckCallContext(fcinfo, &memory) == 0)
        invalid_argument("call outside an aggregate");
    auto *sums = state_argument<Sums>(fcinfo);
    if (sums == nullptr) {
        const int samples = samples_argument(fcinfo, samples_at);
        MemoryContext caller = MemoryContextSwitchTo(memory);
        sums = make<Sums>(Sums{samples, make_array<double>(samples), make_array<bool>(samples)});
        std::fill_n(sums->is_null, samples, true);
        MemoryContextSwitchTo(caller);
    }
    const Floats vector = floats_argument(fcinfo, vector_at);
    if (vector.count == 0)
        PG_RETURN_POINTER(sums);
    if (vector.count != 1 && vector.count != sums->samples)
        invalid_argument("length of vector");
    const auto add = [&](int world) {
        sums->totals[world - 1] += vector.data[vector.count > 1 ? world - 1 : 0];
        sums->is_null[world - 1] = false;
    };
    if (PG_ARGISNULL(event_at)) {
        for (int world = 1; world <= sums->samples; ++world)
            add(world);
    } else {
        each_world(event_argument(fcinfo, event_at), sums->samples, add);
    }
    PG_RETURN_POINTER(sums);
}

PG_FUNCTION_INFO_V1(uadb_finish_sums);
Datum uadb_finish_sums(PG_FUNCTION_ARGS) {
    auto *sums = state_argument<Sums>(fcinfo);
    if (sums == nullptr)
        PG_RETURN_NULL();
    auto *values = make_array<Datum>(sums->samples);
    for (int i = 0; i < sums->samples; ++i)
        values[i] = Float8GetDatum(tidied(sums->totals[i]));
    int first = 1;
    PG_RETURN_ARRAYTYPE_P(construct_md_array(values, sums->is_null, 1, &sums->samples, &first,
                                             FLOAT8OID, sizeof(double), FLOAT8PASSBYVAL,
                                             TYPALIGN_DOUBLE));
}

}  // extern "C"
}  // namespace uadb::random

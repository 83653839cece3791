// The functions that model/candidates.h calls on an array of a cell's values.
#include "pg/elements.h"

extern "C" {
#include "funcapi.h"
}

namespace uadb {
namespace {

Elements first_argument(FunctionCallInfo call) {
    if (call->flinfo->fn_extra == nullptr) {
        const ValueOrder order = order_of_argument(call, 0, true);
        call->flinfo->fn_extra =
            new (MemoryContextAlloc(call->flinfo->fn_mcxt, sizeof(ValueOrder))) ValueOrder(order);
    }
    return {call->args[0].value, static_cast<ValueOrder *>(call->flinfo->fn_extra)};
}

// Keeps the elements that are not NULL and pass the test.
template <typename F>
void keep(Elements *elements, F test) {
    int kept = 0;
    for (int i = 0; i < elements->count; ++i) {
        if (!elements->nulls[i] && test(elements->values[i]))
            elements->values[kept++] = elements->values[i];
    }
    elements->count = kept;
    memset(elements->nulls, 0, kept);
}

Datum array_or_null(FunctionCallInfo fcinfo, const Elements &elements) {
    if (elements.count == 0)
        PG_RETURN_NULL();
    PG_RETURN_ARRAYTYPE_P(array_from(elements.order, elements.values, nullptr, elements.count));
}

int size_of_array(Datum array) {
    const ArrayType *whole = DatumGetArrayTypeP(array);
    return ArrayGetNItems(ARR_NDIM(whole), ARR_DIMS(whole));
}

// A row without doubt has a NULL array, and gets its one row without the set-up of a set.
Datum next_element(FunctionCallInfo fcinfo, bool wants_place) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    if (SRF_IS_FIRSTCALL()) {
        const ValueOrder order = order_of_argument(fcinfo, 0, true);
        FuncCallContext *set = SRF_FIRSTCALL_INIT();
        MemoryContext caller = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        set->user_fctx = make<Elements>(PG_GETARG_DATUM(0), make<ValueOrder>(order));
        MemoryContextSwitchTo(caller);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const auto *elements = static_cast<Elements *>(set->user_fctx);
    const auto index = static_cast<int>(set->call_cntr);
    if (index == elements->count)
        SRF_RETURN_DONE(set);
    if (!wants_place && elements->nulls[index])
        SRF_RETURN_NEXT_NULL(set);
    SRF_RETURN_NEXT(set, wants_place ? Int64GetDatum(index + 1) : elements->values[index]);
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_size);
Datum uadb_size(PG_FUNCTION_ARGS) { PG_RETURN_INT64(size_of_array(PG_GETARG_DATUM(0))); }

PG_FUNCTION_INFO_V1(uadb_distinct);
Datum uadb_distinct(PG_FUNCTION_ARGS) {
    Elements elements = first_argument(fcinfo);
    const ValueOrder *order = elements.order;
    keep(&elements, [](Datum) { return true; });
    sort_by(elements.values, elements.count, [=](Datum one, Datum other) {
        const int sign = order->by_value(one, other);
        return sign != 0 ? sign : order->by_image(one, other);
    });
    bool is_first = true;
    Datum last = 0;
    keep(&elements, [&](Datum value) {
        const bool is_new = is_first || order->by_image(last, value) != 0;
        is_first = false;
        last = value;
        return is_new;
    });
    return array_or_null(fcinfo, elements);
}

PG_FUNCTION_INFO_V1(uadb_between);
Datum uadb_between(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    Elements elements = first_argument(fcinfo);
    const ValueOrder *order = elements.order;
    keep(&elements, [=](Datum value) {
        return (PG_ARGISNULL(1) ||
                order->by_value(value, order->untoasted(PG_GETARG_DATUM(1))) >= 0) &&
               (PG_ARGISNULL(2) ||
                order->by_value(value, order->untoasted(PG_GETARG_DATUM(2))) <= 0);
    });
    return array_or_null(fcinfo, elements);
}

PG_FUNCTION_INFO_V1(uadb_led_by);
Datum uadb_led_by(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    Elements others = first_argument(fcinfo);
    const bool has_first = !PG_ARGISNULL(1);
    const Datum first = has_first ? others.order->untoasted(PG_GETARG_DATUM(1)) : 0;
    keep(&others,
         [&](Datum value) { return !has_first || others.order->by_image(value, first) != 0; });
    auto *values = make_array<Datum>(others.count + 1);
    bool *nulls = make_array<bool>(others.count + 1);
    values[0] = first;
    nulls[0] = !has_first;
    memcpy(values + 1, others.values, sizeof(Datum) * others.count);
    PG_RETURN_ARRAYTYPE_P(array_from(others.order, values, nulls, others.count + 1));
}

PG_FUNCTION_INFO_V1(uadb_extreme);
Datum uadb_extreme(PG_FUNCTION_ARGS) {
    Elements elements = first_argument(fcinfo);
    keep(&elements, [](Datum) { return true; });
    if (elements.count == 0)
        PG_RETURN_NULL();
    Datum best = elements.values[0];
    for (int i = 1; i < elements.count; ++i) {
        const int sign = elements.order->by_value(elements.values[i], best);
        if (PG_GETARG_BOOL(1) ? sign > 0 : sign < 0)
            best = elements.values[i];
    }
    return best;
}

PG_FUNCTION_INFO_V1(uadb_each_value);
Datum uadb_each_value(PG_FUNCTION_ARGS) { return next_element(fcinfo, false); }

PG_FUNCTION_INFO_V1(uadb_each_place);
Datum uadb_each_place(PG_FUNCTION_ARGS) { return next_element(fcinfo, true); }

// The step of an aggregate that keeps the last value that is not NULL.
PG_FUNCTION_INFO_V1(uadb_second);
Datum uadb_second(PG_FUNCTION_ARGS) { return PG_GETARG_DATUM(1); }
}

}  // namespace uadb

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

// The places of an array, from 0, sorted into parts.
class Parts {
public:
    explicit Parts(FunctionCallInfo call) {
        for (int i = 0; i < call->nargs && !call->args[i].isnull; ++i) {
            const auto *order = make<ValueOrder>(order_of_argument(call, i, true));
            arrays_.add(make<Elements>(call->args[i].value, order));
            if (arrays_[i]->count != arrays_[0]->count)
                ereport(ERROR, (errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
                                errmsg("the arrays to divide must have one size")));
        }
        const int count = arrays_[0]->count;
        places_ = make_array<int>(count);
        for (int i = 0; i < count; ++i)
            places_[i] = i;
        sort_by(places_, count, [this](int one, int other) {
            const int sign = compare(one, other);
            return sign != 0 ? sign : one - other;
        });
        parts_ = make_array<Part>(count);
        for (int i = 0; i < count; ++i) {
            if (i == 0 || compare(places_[i - 1], places_[i]) != 0)
                parts_[count_++] = {i, 0};
            ++parts_[count_ - 1].size;
        }
        sort_by(parts_, count_, [this](const Part &one, const Part &other) {
            return places_[one.start] - places_[other.start];
        });
    }

    int count() const { return count_; }

    NullableDatum first_of(int part) const {
        const int place = places_[parts_[part].start];
        return {arrays_[0]->values[place], arrays_[0]->nulls[place]};
    }

    NullableDatum places_of(int part) const {
        auto *places = make_array<Datum>(parts_[part].size);
        for (int i = 0; i < parts_[part].size; ++i)
            places[i] = Int64GetDatum(places_[parts_[part].start + i] + 1);
        return {PointerGetDatum(construct_array(places, parts_[part].size, INT8OID, sizeof(int64),
                                                FLOAT8PASSBYVAL, TYPALIGN_DOUBLE)),
                false};
    }

private:
    struct Part {
        int start;
        int size;
    };

    int compare(int one, int other) const {
        int sign = arrays_.size() == 1 ? one - other : 0;
        for (int i = 1; sign == 0 && i < arrays_.size(); ++i) {
            const Elements *key = arrays_[i];
            sign = key->nulls[one] || key->nulls[other]
                       ? static_cast<int>(key->nulls[one]) - static_cast<int>(key->nulls[other])
                       : key->order->by_image(key->values[one], key->values[other]);
        }
        return sign;
    }

    ListOf<Elements> arrays_;
    int *places_ = nullptr;
    Part *parts_ = nullptr;
    int count_ = 0;
};

// A row without doubt has a NULL array, and gets its one row without the set-up of a set.
Datum next_part(FunctionCallInfo fcinfo, NullableDatum (Parts::*result_for)(int) const) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    if (SRF_IS_FIRSTCALL()) {
        FuncCallContext *set = SRF_FIRSTCALL_INIT();
        MemoryContext caller = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        set->user_fctx = make<Parts>(fcinfo);
        MemoryContextSwitchTo(caller);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const auto *parts = static_cast<Parts *>(set->user_fctx);
    const auto index = static_cast<int>(set->call_cntr);
    if (index == Max(parts->count(), 1))
        SRF_RETURN_DONE(set);
    const NullableDatum result =
        parts->count() > 1 ? (parts->*result_for)(index) : NullableDatum{0, true};
    fcinfo->isnull = result.isnull;
    SRF_RETURN_NEXT(set, result.value);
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

PG_FUNCTION_INFO_V1(uadb_first_of_each_part);
Datum uadb_first_of_each_part(PG_FUNCTION_ARGS) { return next_part(fcinfo, &Parts::first_of); }

PG_FUNCTION_INFO_V1(uadb_places_of_each_part);
Datum uadb_places_of_each_part(PG_FUNCTION_ARGS) { return next_part(fcinfo, &Parts::places_of); }

// The step of an aggregate that keeps the last value that is not NULL.
PG_FUNCTION_INFO_V1(uadb_second);
Datum uadb_second(PG_FUNCTION_ARGS) { return PG_GETARG_DATUM(1); }
}

}  // namespace uadb

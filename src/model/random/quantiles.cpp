// The aggregate uadb._quantile: percentile_disc of values that have weights.
#include "model/random/arguments.h"

extern "C" {
#include "utils/datum.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"
}

namespace uadb::random {
namespace {

// Sums of weights round, and must still reach a fraction that they meet exactly.
constexpr double rounding = 1e-12;

struct Weighted {
    Datum value;
    double weight;
};

struct Quantile {
    const TypeCacheEntry *type;
    double fraction;
    int count;
    int room;
    Weighted *items;
};

Quantile *start(FunctionCallInfo call, double fraction) {
    if (!(fraction >= 0 && fraction <= 1))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("the fraction %g of uadb.quantile is not between 0 and 1", fraction),
                        errhint("The median is 0.5.")));
    const Oid type = get_fn_expr_argtype(call->flinfo, 1);
    if (!OidIsValid(type))
        invalid_argument("type of value");
    const TypeCacheEntry *cached = lookup_type_cache(getBaseType(type), TYPECACHE_LT_OPR);
    if (!OidIsValid(cached->lt_opr))
        invalid_argument("type of value");
    constexpr int room = 4;
    return make<Quantile>(Quantile{cached, fraction, 0, room, make_array<Weighted>(room)});
}

int compare_values(const void *left, const void *right, void *order) {
    CHECK_FOR_INTERRUPTS();
    return ApplySortComparator(static_cast<const Weighted *>(left)->value, false,
                               static_cast<const Weighted *>(right)->value, false,
                               static_cast<SortSupport>(order));
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_add_to_quantile);
Datum uadb_add_to_quantile(PG_FUNCTION_ARGS) {
    enum { state_at, value_at, weight_at, fraction_at };
    MemoryContext memory = nullptr;
    if (AggCheckCallContext(fcinfo, &memory) == 0)
        invalid_argument("call outside an aggregate");
    if (PG_ARGISNULL(value_at) || PG_ARGISNULL(weight_at) || PG_ARGISNULL(fraction_at) ||
        !(PG_GETARG_FLOAT8(weight_at) > 0)) {
        fcinfo->isnull = PG_ARGISNULL(state_at);
        return PG_GETARG_DATUM(state_at);
    }
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Quantile *state = PG_ARGISNULL(state_at)
                          ? start(fcinfo, PG_GETARG_FLOAT8(fraction_at))
                          : reinterpret_cast<Quantile *>(PG_GETARG_POINTER(state_at));
    if (state->count == state->room) {
        state->room *= 2;
        state->items =
            static_cast<Weighted *>(repalloc(state->items, sizeof(Weighted) * state->room));
    }
    state->items[state->count++] = {
        datumCopy(PG_GETARG_DATUM(value_at), state->type->typbyval, state->type->typlen),
        PG_GETARG_FLOAT8(weight_at)};
    MemoryContextSwitchTo(caller);
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(uadb_finish_quantile);
Datum uadb_finish_quantile(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    auto *state = reinterpret_cast<Quantile *>(PG_GETARG_POINTER(0));
    SortSupportData order = {};
    order.ssup_cxt = CurrentMemoryContext;
    order.ssup_collation = PG_GET_COLLATION();
    PrepareSortSupportFromOrderingOp(state->type->lt_opr, &order);
    qsort_arg(state->items, state->count, sizeof(Weighted), compare_values, &order);

    double total = 0;
    for (int i = 0; i < state->count; ++i)
        total += state->items[i].weight;
    int chosen = state->fraction == 1 ? state->count - 1 : 0;
    for (double sum = state->items[0].weight;
         chosen < state->count - 1 && sum < state->fraction * total * (1 - rounding);)
        sum += state->items[++chosen].weight;
    return datumCopy(state->items[chosen].value, state->type->typbyval, state->type->typlen);
}

}  // extern "C"
}  // namespace uadb::random

// Aggregates over the rows of all sampled worlds in one pass, after MCDB's tuple bundles.
//
// uadb._in_each_world runs one of the server's aggregates. Sure rows go into one state, which all
// worlds share. A doubtful row goes into a state for each world that has it. The result for a
// world combines the two.
#include "model/random/bundles.h"

#include <algorithm>
#include <cmath>

#include "model/random/arguments.h"
#include "pg/expr.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
}

namespace uadb::random {
namespace {

enum { state_at, event_at, samples_at, aggregate_at, model_at, value_at };

// The support functions of the aggregate that is run.
struct Aggregate {
    Oid id;
    FmgrInfo transition;
    FmgrInfo combine;
    FmgrInfo finish;
    NullableDatum initial;
    int16 state_length;
    bool state_by_value;
    Oid type;
};

// Most terms of a sum of numerics have one scale and few digits. They are added up as integers,
// which is as exact and ten times as fast.
struct ScaledSums {
    int scale;
    // Of all terms, so that no world's sum can overflow.
    double magnitude;
    int64 *totals;
    bool *has_term;

    // False if the term is not of that kind.
    bool add(Datum term, logic::Event event, int samples, MemoryContext memory) {
        constexpr int most_digits = 12;
        constexpr double largest = 1e14;
        constexpr double largest_sum = 1e18;
        if (numeric_is_nan(DatumGetNumeric(term)) || numeric_is_inf(DatumGetNumeric(term)))
            return false;
        const int own_scale = DatumGetInt32(DirectFunctionCall1(numeric_scale, term));
        if (own_scale > most_digits || (totals != nullptr && own_scale != scale))
            return false;
        // Below `largest` a float has digits to spare, so rounding gives the very integer.
        const double scaled =
            DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, term)) *
            std::pow(10.0, own_scale);
        if (std::abs(scaled) > largest || magnitude > largest_sum)
            return false;
        if (totals == nullptr) {
            scale = own_scale;
            totals = static_cast<int64 *>(MemoryContextAllocZero(memory, sizeof(int64) * samples));
            has_term = static_cast<bool *>(MemoryContextAllocZero(memory, samples));
        }
        magnitude += std::abs(scaled);
        const int64 whole = std::llround(scaled);
        each_world(event, samples, [&](int world) {
            totals[world - 1] += whole;
            has_term[world - 1] = true;
        });
        return true;
    }

    NullableDatum total(int index) const {
        if (totals == nullptr || !has_term[index])
            return {0, true};
        const Datum sum = NumericGetDatum(int64_div_fast_to_numeric(totals[index], scale));
        return {DirectFunctionCall2(numeric_round, sum, Int32GetDatum(scale)), false};
    }
};

struct Bundle {
    Aggregate *aggregate;
    int samples;
    NullableDatum sure;
    // Null until a doubtful row comes.
    NullableDatum *worlds;
    ScaledSums scaled;
};

void check_types(FunctionCallInfo call, Oid function) {
    Oid *declared = nullptr;
    int count = 0;
    const Oid result = get_func_signature(function, &declared, &count);
    const Oid given = get_fn_expr_argtype(call->flinfo, value_at);
    if (result != get_fn_expr_argtype(call->flinfo, model_at) || count != 1 ||
        (declared[0] != ANYOID && !IsBinaryCoercible(given, declared[0])))
        invalid_argument("types for the aggregate");
}

Aggregate *aggregate_of(FunctionCallInfo call) {
    const NullableDatum &given = call->args[aggregate_at];
    const Oid function = given.isnull ? InvalidOid : DatumGetObjectId(given.value);
    auto *known = static_cast<Aggregate *>(call->flinfo->fn_extra);
    if (known != nullptr && known->id == function)
        return known;
    if (known != nullptr || !can_be_bundled(function))
        invalid_argument("aggregate");
    check_types(call, function);

    MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
    auto *aggregate = make_array<Aggregate>(1);
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
    const auto *form = reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(tuple));
    aggregate->id = function;
    aggregate->type = get_func_rettype(function);
    fmgr_info(form->aggtransfn, &aggregate->transition);
    fmgr_info(form->aggcombinefn, &aggregate->combine);
    if (OidIsValid(form->aggfinalfn))
        fmgr_info(form->aggfinalfn, &aggregate->finish);
    get_typlenbyval(form->aggtranstype, &aggregate->state_length, &aggregate->state_by_value);
    const Datum initial =
        SysCacheGetAttr(AGGFNOID, tuple, Anum_pg_aggregate_agginitval, &aggregate->initial.isnull);
    if (!aggregate->initial.isnull)
        aggregate->initial.value =
            castNode(Const, literal(TextDatumGetCString(initial), form->aggtranstype))->constvalue;
    ReleaseSysCache(tuple);
    MemoryContextSwitchTo(caller);
    call->flinfo->fn_extra = aggregate;
    return aggregate;
}

// Calls support functions as the executor would, in the name of the aggregate that is running.
class Runner {
public:
    Runner(FunctionCallInfo outer, Aggregate *aggregate) : outer_(outer), aggregate_(aggregate) {
        if (AggCheckCallContext(outer, &memory_) != AGG_CONTEXT_AGGREGATE)
            invalid_argument("call outside an aggregate");
    }

    MemoryContext memory() const { return memory_; }
    NullableDatum initial() const { return kept(aggregate_->initial); }

    void advance(FmgrInfo *function, NullableDatum *state, NullableDatum input) const {
        if (function->fn_strict && (input.isnull || state->isnull)) {
            if (!input.isnull)
                *state = kept(input);
            return;
        }
        const NullableDatum next = invoke(function, *state, input);
        if (aggregate_->state_by_value) {
            *state = next;
        } else if (next.value != state->value || next.isnull != state->isnull) {
            const NullableDatum old = *state;
            *state = kept(next);
            if (!old.isnull)
                pfree(DatumGetPointer(old.value));
        }
    }

    NullableDatum finish(NullableDatum state) const {
        FmgrInfo *function = &aggregate_->finish;
        if (!OidIsValid(function->fn_oid) || (function->fn_strict && state.isnull))
            return state;
        return invoke(function, state, {0, true});
    }

private:
    NullableDatum kept(NullableDatum state) const {
        if (state.isnull || aggregate_->state_by_value)
            return state;
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        state.value = datumCopy(state.value, false, aggregate_->state_length);
        MemoryContextSwitchTo(caller);
        return state;
    }

    NullableDatum invoke(FmgrInfo *function, NullableDatum first, NullableDatum second) const {
        alignas(FunctionCallInfoBaseData) char space[SizeForFunctionCallInfo(2)];
        auto *call = reinterpret_cast<FunctionCallInfo>(space);
        InitFunctionCallInfoData(*call, function, function->fn_nargs, outer_->fncollation,
                                 outer_->context, nullptr);
        call->args[0] = first;
        call->args[1] = second;
        const Datum result = FunctionCallInvoke(call);
        return {result, call->isnull};
    }

    FunctionCallInfo outer_;
    Aggregate *aggregate_;
    MemoryContext memory_ = nullptr;
};

Datum add_to_bundle(FunctionCallInfo fcinfo) {
    auto *bundle = state_argument<Bundle>(fcinfo);
    Aggregate *aggregate = bundle != nullptr ? bundle->aggregate : aggregate_of(fcinfo);
    const Runner runner(fcinfo, aggregate);
    if (bundle == nullptr) {
        bundle = static_cast<Bundle *>(MemoryContextAlloc(runner.memory(), sizeof(Bundle)));
        *bundle = {aggregate, samples_argument(fcinfo, samples_at), runner.initial(), nullptr, {}};
    }
    const NullableDatum value = fcinfo->args[value_at];
    if (PG_ARGISNULL(event_at) || value.isnull) {
        runner.advance(&aggregate->transition, &bundle->sure, value);
        PG_RETURN_POINTER(bundle);
    }
    if (bundle->worlds == nullptr) {
        bundle->worlds = static_cast<NullableDatum *>(
            MemoryContextAlloc(runner.memory(), sizeof(NullableDatum) * bundle->samples));
        std::generate_n(bundle->worlds, bundle->samples, [&] { return runner.initial(); });
    }
    const logic::Event event = event_argument(fcinfo, event_at);
    if (aggregate->id == F_SUM_NUMERIC &&
        bundle->scaled.add(value.value, event, bundle->samples, runner.memory()))
        PG_RETURN_POINTER(bundle);
    each_world(event, bundle->samples, [&](int world) {
        runner.advance(&aggregate->transition, &bundle->worlds[world - 1], value);
    });
    PG_RETURN_POINTER(bundle);
}

Datum finish_bundle(FunctionCallInfo fcinfo) {
    auto *bundle = state_argument<Bundle>(fcinfo);
    if (bundle == nullptr)
        PG_RETURN_NULL();
    const Runner runner(fcinfo, bundle->aggregate);
    int count = bundle->worlds != nullptr ? bundle->samples : 1;
    auto *values = make_array<Datum>(count);
    auto *nulls = make_array<bool>(count);
    for (int i = 0; i < count; ++i) {
        CHECK_FOR_INTERRUPTS();
        NullableDatum *state = &bundle->sure;
        if (bundle->worlds != nullptr) {
            state = &bundle->worlds[i];
            if (const NullableDatum total = bundle->scaled.total(i); !total.isnull)
                runner.advance(&bundle->aggregate->transition, state, total);
            runner.advance(&bundle->aggregate->combine, state, bundle->sure);
        }
        const NullableDatum result = runner.finish(*state);
        values[i] = result.value;
        nulls[i] = result.isnull;
    }
    int16 length = 0;
    bool by_value = false;
    char alignment = 0;
    get_typlenbyvalalign(bundle->aggregate->type, &length, &by_value, &alignment);
    int first = 1;
    PG_RETURN_ARRAYTYPE_P(construct_md_array(values, nulls, 1, &count, &first,
                                             bundle->aggregate->type, length, by_value, alignment));
}

}  // namespace

bool can_be_bundled(Oid function) {
    const char *name = is_builtin(function) ? get_func_name(function) : nullptr;
    if (name == nullptr ||
        !is_one_of(name, {"count", "sum", "avg", "min", "max", "bool_and", "bool_or", "every",
                          "bit_and", "bit_or", "stddev", "stddev_pop", "stddev_samp", "variance",
                          "var_pop", "var_samp"}) ||
        get_typtype(get_func_rettype(function)) != TYPTYPE_BASE)
        return false;
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(tuple))
        return false;
    const bool combines =
        OidIsValid(reinterpret_cast<Form_pg_aggregate>(GETSTRUCT(tuple))->aggcombinefn);
    ReleaseSysCache(tuple);
    return combines;
}

extern "C" {

PG_FUNCTION_INFO_V1(uadb_add_to_bundle);
Datum uadb_add_to_bundle(PG_FUNCTION_ARGS) { return add_to_bundle(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_finish_bundle);
Datum uadb_finish_bundle(PG_FUNCTION_ARGS) { return finish_bundle(fcinfo); }

}  // extern "C"
}  // namespace uadb::random

// The SQL functions for a record's draw: in one world, or in each of its outcomes in turn.
#include <algorithm>
#include <cmath>

#include "model/random/arguments.h"

extern "C" {
#include "funcapi.h"
#include "tcop/pquery.h"
#include "utils/memutils.h"
}

namespace uadb::random {
namespace {

// So many rows of one are worth an exact answer, however few worlds are sampled.
constexpr int least_ways = 1000;

// What is left of one set of divide_event().
struct Division {
    logic::Event event;
    logic::Interval left;
    Outcomes outcomes;
    // Null if it is divided by outcome.
    int *worlds = nullptr;
    int next = 0;
    int end = 0;

    double end_of(int outcome) const {
        if (outcome < 0)
            return 0;
        return outcomes.ends != nullptr ? outcomes.ends[outcome] : (outcome + 1) / outcomes.count;
    }

    // None when the set is over.
    Datum take() {
        if (worlds != nullptr)
            return next < end ? world_event(worlds[next++]) : 0;
        for (; next < end; ++next) {
            const logic::Interval own{left.record, end_of(next - 1), end_of(next)};
            if (std::max(own.low, left.low) >= std::min(own.high, left.high))
                continue;
            ++next;
            return EventWriter(event.size() + logic::interval_bytes + logic::header_bytes)
                .interval(own)
                .header(logic::Tag::ways, left.high - left.low < 1 ? 1 : end)
                .bytes(event)
                .datum();
        }
        return 0;
    }
};

Division *start_division(FunctionCallInfo call, Outcomes outcomes) {
    auto *division = make<Division>();
    const logic::Event event = event_argument(call, 0);
    const int samples = samples_argument(call, 2);
    auto *kept = static_cast<char *>(palloc(event.size()));
    division->event = {kept, event.copy(kept, event.size())};
    division->left = logic::draws_left(event, DatumGetUInt64(call->args[1].value));
    const bool is_divided = division->left.high - division->left.low < 1;
    if ((is_divided ? 1 : logic::ways_of(event)) * outcomes.count <=
            std::max(samples, least_ways) &&
        outcomes.count <= UADB_MOST_SAMPLES) {
        division->end = static_cast<int>(outcomes.count);
        division->outcomes.count = outcomes.count;
        if (outcomes.ends != nullptr) {
            auto *ends = make_array<double>(division->end);
            std::copy_n(outcomes.ends, division->end, ends);
            division->outcomes.ends = ends;
        }
        return division;
    }
    division->worlds = make_array<int>(samples);
    each_world(event, samples, [=](int world) { division->worlds[division->end++] = world; });
    return division;
}

// The memory of the statement that has been told of an assumption.
MemoryContext told = nullptr;

void forget_statement(void *statement) {
    if (told == statement)
        told = nullptr;
}

}  // namespace

Datum divide_event(FunctionCallInfo fcinfo, Outcomes (*outcomes)(FunctionCallInfo)) {
    auto *result = AS(ReturnSetInfo, fcinfo->resultinfo);
    if (result == nullptr)
        invalid_argument("call where no set is expected");
    if (SRF_IS_FIRSTCALL()) {
        const bool stays_whole =
            PG_ARGISNULL(1) || logic::only_world(event_argument(fcinfo, 0)) != 0;
        const Outcomes found = stays_whole ? Outcomes() : outcomes(fcinfo);
        if (found.count <= 1) {
            result->isDone = ExprSingleResult;
            fcinfo->isnull = PG_ARGISNULL(0);
            return PG_GETARG_DATUM(0);
        }
        FuncCallContext *set = SRF_FIRSTCALL_INIT();
        MemoryContext caller = MemoryContextSwitchTo(set->multi_call_memory_ctx);
        set->user_fctx = start_division(fcinfo, found);
        MemoryContextSwitchTo(caller);
    }
    FuncCallContext *set = SRF_PERCALL_SETUP();
    const Datum next = static_cast<Division *>(set->user_fctx)->take();
    if (next == 0)
        SRF_RETURN_DONE(set);
    SRF_RETURN_NEXT(set, next);
}

extern "C" {

PG_FUNCTION_INFO_V1(uadb_draw);
Datum uadb_draw(PG_FUNCTION_ARGS) {
    PG_RETURN_FLOAT8(logic::draw(DatumGetUInt64(PG_GETARG_DATUM(0)), PG_GETARG_UINT32(1)));
}

PG_FUNCTION_INFO_V1(uadb_draw_given);
Datum uadb_draw_given(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(1))
        PG_RETURN_NULL();
    const logic::Event event = event_argument(fcinfo, 0);
    const uint64 record = DatumGetUInt64(PG_GETARG_DATUM(1));
    if (const uint32 world = logic::only_world(event); world != 0)
        PG_RETURN_FLOAT8(logic::draw(record, world));
    const logic::Interval left = logic::draws_left(event, record);
    PG_RETURN_FLOAT8((left.low + left.high) / 2);
}

PG_FUNCTION_INFO_V1(uadb_assume_uniform);
Datum uadb_assume_uniform(PG_FUNCTION_ARGS) {
    MemoryContext statement = PortalContext != nullptr ? PortalContext : TopTransactionContext;
    if (told == statement)
        PG_RETURN_BOOL(true);
    auto *callback = static_cast<MemoryContextCallback *>(
        MemoryContextAlloc(statement, sizeof(MemoryContextCallback)));
    *callback = {forget_statement, statement, nullptr};
    MemoryContextRegisterResetCallback(statement, callback);
    told = statement;
    ereport(NOTICE, (errmsg("assuming a uniform distribution for \"%s\"",
                            text_to_cstring(PG_GETARG_TEXT_PP(0))),
                     errdetail("Wherever no probabilities are declared, alternatives and the "
                               "values of a range are equally likely, and an optional row is "
                               "there half of the time.")));
    PG_RETURN_BOOL(true);
}

PG_FUNCTION_INFO_V1(uadb_no_distribution);
Datum uadb_no_distribution(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
        invalid_argument("source");
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb knows no probability distribution for \"%s\"",
                           text_to_cstring(PG_GETARG_TEXT_PP(1))),
                    errhint("%s", text_to_cstring(PG_GETARG_TEXT_PP(2)))));
    PG_RETURN_NULL();
}

}  // extern "C"
}  // namespace uadb::random

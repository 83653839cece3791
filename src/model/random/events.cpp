// The SQL functions that make, combine and weigh events.
#include <algorithm>
#include <cmath>

#include "logic/counting.h"
#include "model/random/arguments.h"
#include "pg/exceptions.h"

extern "C" {
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "windowapi.h"
}

namespace uadb::random {
namespace {

using logic::Event;
using logic::Tag;

// The state of uadb._any. Once it cannot be counted, it only notes the sampled worlds.
struct Disjunction {
    bool is_sure;
    int samples;
    StringInfoData alternatives;
    char *worlds;

    size_t world_bytes() const { return (samples + 7) / 8; }

    void note_worlds(Event event) {
        if (event.size() <= logic::interval_bytes || logic::only_world(event) != 0) {
            each_world(event, samples,
                       [this](unsigned world) { worlds[(world - 1) / 8] |= 1 << (world - 1) % 8; });
            return;
        }
        for (int bit = 0; bit < samples; ++bit) {
            CHECK_FOR_INTERRUPTS();
            if ((worlds[bit / 8] & 1 << bit % 8) == 0 && logic::occurs(event, bit + 1))
                worlds[bit / 8] |= 1 << bit % 8;
        }
    }

    void drop_alternatives() {
        if (alternatives.data != nullptr)
            pfree(alternatives.data);
        alternatives = {};
    }

    void add(Event event, int steps, MemoryContext memory) {
        // Reading an interval takes the count at least a step.
        const size_t most_bytes =
            std::min<size_t>(std::max(steps, 0) * logic::interval_bytes, MaxAllocSize / 4);
        if (worlds == nullptr &&
            (logic::is_sampled(event) || alternatives.len + event.size() > most_bytes)) {
            worlds = static_cast<char *>(MemoryContextAllocZero(memory, world_bytes()));
            for (std::string_view body(alternatives.data, alternatives.len); !body.empty();)
                note_worlds(logic::take_alternative(body));
            drop_alternatives();
        }
        if (worlds != nullptr) {
            note_worlds(event);
            return;
        }
        if (alternatives.data == nullptr) {
            alternatives.maxlen = 64;
            alternatives.data = static_cast<char *>(MemoryContextAlloc(memory, 64));
        }
        char length[logic::length_bytes];
        logic::write_length(length, event.size());
        appendBinaryStringInfo(&alternatives, length, sizeof(length));
        appendBinaryStringInfo(&alternatives, event.data(), static_cast<int>(event.size()));
    }

    Datum event() const {
        if (worlds == nullptr)
            return any_of_alternatives({alternatives.data, static_cast<size_t>(alternatives.len)});
        return EventWriter(logic::header_bytes + world_bytes())
            .header(Tag::worlds, world_bytes())
            .bytes({worlds, world_bytes()})
            .datum();
    }
};

Datum add_alternative(FunctionCallInfo fcinfo) {
    enum { state_at, event_at, samples_at, steps_at };
    auto *state = state_argument<Disjunction>(fcinfo);
    if (state != nullptr && state->is_sure)
        PG_RETURN_POINTER(state);
    MemoryContext memory = nullptr;
    if (AggCheckCallContext(fcinfo, &memory) == 0)
        invalid_argument("call outside an aggregate");
    if (state == nullptr) {
        state = static_cast<Disjunction *>(MemoryContextAllocZero(memory, sizeof(Disjunction)));
        state->samples = samples_argument(fcinfo, samples_at);
    }
    const Event event = event_argument(fcinfo, event_at);
    state->is_sure = event.empty();
    if (state->is_sure)
        state->drop_alternatives();
    else
        state->add(event, PG_ARGISNULL(steps_at) ? 0 : PG_GETARG_INT32(steps_at), memory);
    PG_RETURN_POINTER(state);
}

// Negative if the event has none within the budget.
double exact_probability(Event event, int steps) {
    if (steps <= 0 && !event.empty())
        return -1;
    if (const double plain = logic::plain_probability(event); plain >= 0)
        return plain;
    if (logic::is_sampled(event))
        return -1;
    return guarded([=] {
        const auto check_for_stop = [] { call_server([] { CHECK_FOR_INTERRUPTS(); }); };
        return logic::count_probability(event, steps, check_for_stop).value_or(-1);
    });
}

// The probability and its error.
Datum chance(FunctionCallInfo fcinfo) {
    const Event event = event_argument(fcinfo, 0);
    const int samples = samples_argument(fcinfo, 1);
    double probability = exact_probability(event, PG_ARGISNULL(2) ? 0 : PG_GETARG_INT32(2));
    double error = 0;
    if (probability < 0) {
        double hits = 0;
        each_world(event, samples, [&](int /*world*/) { ++hits; });
        probability = hits / samples;
        error = logic::sampling_error(probability, samples);
    }
    const Floats both = new_floats(2);
    both.data[0] = probability;
    both.data[1] = error;
    return both.array;
}

// The window function uadb._alternative gives the rows of a partition consecutive intervals.
Datum alternative(FunctionCallInfo fcinfo) {
    enum { record_at, weight_at, always_at };
    struct Shares {
        double total;
        double before;
        bool is_uniform;
    };
    WindowObject window = PG_WINDOW_OBJECT();
    if (!WindowObjectIsValid(window))
        invalid_argument("call outside a window");
    const auto weight_of = [=](int64 row) {
        bool is_null = false;
        const Datum given = WinGetFuncArgInPartition(window, weight_at, static_cast<int>(row),
                                                     WINDOW_SEEK_HEAD, false, &is_null, nullptr);
        const double weight = is_null ? 0 : DatumGetFloat8(given);
        if (!(weight >= 0 && std::isfinite(weight)))
            invalid_argument("weight");
        return weight;
    };
    const int64 count = WinGetPartitionRowCount(window);
    bool is_null = false;
    const bool always = DatumGetBool(WinGetFuncArgCurrent(window, always_at, &is_null)) && !is_null;
    if (count == 1 && always)
        PG_RETURN_NULL();

    auto *shares = static_cast<Shares *>(WinGetPartitionLocalMemory(window, sizeof(Shares)));
    const int64 position = WinGetCurrentPosition(window);
    if (position == 0) {
        for (int64 row = 0; row < count; ++row) {
            CHECK_FOR_INTERRUPTS();
            shares->total += weight_of(row);
        }
        shares->is_uniform = always && (shares->total == 0 || std::isinf(shares->total));
        shares->total = shares->is_uniform ? static_cast<double>(count)
                                           : std::max(shares->total, always ? 0.0 : 1.0);
    }
    const Datum record = WinGetFuncArgCurrent(window, record_at, &is_null);
    if (is_null || shares->total == 0)
        invalid_argument("record");
    const double low = std::min(shares->before / shares->total, 1.0);
    shares->before += shares->is_uniform ? 1 : weight_of(position);
    return interval_event(
        {DatumGetUInt64(record), low, std::min(shares->before / shares->total, 1.0)});
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_event);
Datum uadb_event(PG_FUNCTION_ARGS) {
    const double probability = PG_GETARG_FLOAT8(1);
    if (!(probability < 1))
        PG_RETURN_NULL();
    return interval_event({DatumGetUInt64(PG_GETARG_DATUM(0)), 0, std::max(probability, 0.0)});
}

PG_FUNCTION_INFO_V1(uadb_in_world);
Datum uadb_in_world(PG_FUNCTION_ARGS) { return world_event(PG_GETARG_UINT32(0)); }

PG_FUNCTION_INFO_V1(uadb_both);
Datum uadb_both(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) {
        const NullableDatum &other = fcinfo->args[PG_ARGISNULL(0) ? 1 : 0];
        fcinfo->isnull = other.isnull;
        return other.value;
    }
    const Event first = event_argument(fcinfo, 0);
    const Event second = event_argument(fcinfo, 1);
    return EventWriter(first.size() + second.size()).bytes(first).bytes(second).datum();
}

PG_FUNCTION_INFO_V1(uadb_either);
Datum uadb_either(PG_FUNCTION_ARGS) {
    const Event first = event_argument(fcinfo, 0);
    const Event second = event_argument(fcinfo, 1);
    if (!logic::may_occur(first) || !logic::may_occur(second))
        return PG_GETARG_DATUM(logic::may_occur(first) ? 0 : 1);
    const size_t body = 2 * logic::length_bytes + first.size() + second.size();
    return EventWriter(logic::header_bytes + body)
        .header(Tag::any, body)
        .alternative(first)
        .alternative(second)
        .datum();
}

PG_FUNCTION_INFO_V1(uadb_not);
Datum uadb_not(PG_FUNCTION_ARGS) {
    const Event event = event_argument(fcinfo, 0);
    if (event.empty())
        return impossible_event();
    if (!logic::may_occur(event))
        PG_RETURN_NULL();
    return EventWriter(logic::header_bytes + event.size())
        .header(Tag::negation, event.size())
        .bytes(event)
        .datum();
}

PG_FUNCTION_INFO_V1(uadb_occurs);
Datum uadb_occurs(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(
        logic::occurs(event_argument(fcinfo, 0), PG_ARGISNULL(1) ? 0 : PG_GETARG_UINT32(1)));
}

PG_FUNCTION_INFO_V1(uadb_may_occur);
Datum uadb_may_occur(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(logic::may_occur(event_argument(fcinfo, 0)));
}

PG_FUNCTION_INFO_V1(uadb_is_sampled);
Datum uadb_is_sampled(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(logic::is_sampled(event_argument(fcinfo, 0)));
}

PG_FUNCTION_INFO_V1(uadb_worlds_with);
Datum uadb_worlds_with(PG_FUNCTION_ARGS) {
    const int samples = samples_argument(fcinfo, 1);
    const Event event = event_argument(fcinfo, 0);
    auto *worlds = make_array<Datum>(logic::only_world(event) != 0 ? 1 : samples);
    int count = 0;
    each_world(event, samples, [&](int world) { worlds[count++] = Int32GetDatum(world); });
    PG_RETURN_ARRAYTYPE_P(
        construct_array(worlds, count, INT4OID, sizeof(int32), true, TYPALIGN_INT));
}

PG_FUNCTION_INFO_V1(uadb_add_alternative);
Datum uadb_add_alternative(PG_FUNCTION_ARGS) { return add_alternative(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_any_event);
Datum uadb_any_event(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        return impossible_event();
    const auto *state = state_argument<Disjunction>(fcinfo);
    if (state->is_sure)
        PG_RETURN_NULL();
    return state->event();
}

PG_FUNCTION_INFO_V1(uadb_chance);
Datum uadb_chance(PG_FUNCTION_ARGS) { return chance(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_alternative);
Datum uadb_alternative(PG_FUNCTION_ARGS) { return alternative(fcinfo); }

}  // extern "C"
}  // namespace uadb::random

// At run time: events (logic/event.h) and counts of worlds as arguments and results of SQL
// functions. An event is a bytea, and NULL where it is sure.
#pragma once

#include "logic/event.h"
#include "pg/nodes.h"
#include "pg/settings.h"

namespace uadb::random {

[[noreturn]] inline void invalid_argument(const char *what) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("invalid %s", what),
                    errhint("This function is for the queries that uadb generates.")));
    pg_unreachable();
}

inline logic::Event event_argument(FunctionCallInfo call, int position) {
    if (call->args[position].isnull)
        return {};
    const bytea *bytes = DatumGetByteaPP(call->args[position].value);
    const logic::Event event(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));
    if (!logic::is_well_formed(event))
        invalid_argument("event");
    return event;
}

inline int samples_argument(FunctionCallInfo call, int position) {
    const int samples = call->args[position].isnull ? 0 : DatumGetInt32(call->args[position].value);
    if (samples < 1 || samples > UADB_MOST_SAMPLES)
        invalid_argument("number of worlds");
    return samples;
}

// The state of an aggregate, which is null before its first row.
template <typename T>
T *state_argument(FunctionCallInfo call) {
    return call->args[0].isnull ? nullptr
                                : reinterpret_cast<T *>(DatumGetPointer(call->args[0].value));
}

// The elements of a float8[]. It has none if it or one of them is NULL.
struct Floats {
    double *data = nullptr;
    int count = 0;
    Datum array = 0;
};
Floats floats_argument(FunctionCallInfo call, int position);
// A new array of zeros.
Floats new_floats(int count);

// Puts an event together in the current memory context.
class EventWriter {
public:
    explicit EventWriter(size_t most_bytes)
        : start_(static_cast<char *>(palloc(VARHDRSZ + most_bytes))), end_(start_ + VARHDRSZ) {}

    EventWriter &bytes(std::string_view bytes) {
        end_ += bytes.copy(end_, bytes.size());
        return *this;
    }
    EventWriter &interval(const logic::Interval &draws) {
        end_ = logic::write_interval(end_, draws);
        return *this;
    }
    EventWriter &header(logic::Tag tag, size_t number) {
        end_ = logic::write_header(end_, tag, static_cast<uint32>(number));
        return *this;
    }
    EventWriter &alternative(logic::Event event) {
        end_ = logic::write_length(end_, static_cast<uint32>(event.size()));
        return bytes(event);
    }

    std::string_view written() const {
        return {start_ + VARHDRSZ, static_cast<size_t>(end_ - start_ - VARHDRSZ)};
    }
    Datum datum() const {
        SET_VARSIZE(start_, end_ - start_);
        return PointerGetDatum(start_);
    }

private:
    char *start_;
    char *end_;
};

inline Datum interval_event(const logic::Interval &draws) {
    return EventWriter(logic::interval_bytes).interval(draws).datum();
}

inline Datum world_event(uint32 world) {
    return EventWriter(logic::header_bytes).header(logic::Tag::world, world).datum();
}

inline Datum impossible_event() {
    return EventWriter(logic::header_bytes).header(logic::Tag::any, 0).datum();
}

// The event that one of these holds, each of which stands after its length.
inline Datum any_of_alternatives(std::string_view body) {
    EventWriter writer(logic::header_bytes + body.size());
    std::string_view rest = body;
    if (const logic::Event first = body.empty() ? body : logic::take_alternative(rest);
        !body.empty() && rest.empty())
        return writer.bytes(first).datum();
    return writer.header(logic::Tag::any, body.size()).bytes(body).datum();
}

// Calls `visit` with each of the worlds 1 to `samples` in which the event occurs.
template <typename F>
void each_world(logic::Event event, int samples, F visit) {
    if (const uint32 world = logic::only_world(event); world != 0) {
        if (world <= static_cast<uint32>(samples) && logic::occurs(event, world))
            visit(static_cast<int>(world));
        return;
    }
    logic::Event rest = event;
    const logic::EventTerm first = rest.empty() ? logic::EventTerm() : logic::take_term(rest);
    const logic::Interval &draws = first.interval;
    if (first.tag != logic::Tag::interval)
        rest = event;
    // The worlds that pass the first interval are listed without a branch, which would be
    // mispredicted half of the time.
    constexpr int batch = 256;
    int passed[batch] = {};
    for (int start = 1; start <= samples; start += batch) {
        int count = 0;
        for (int world = start; world < start + batch && world <= samples; ++world) {
            const double drawn = logic::draw(draws.record, world);
            passed[count] = world;
            count += static_cast<int>(drawn >= draws.low) & static_cast<int>(drawn < draws.high);
        }
        for (int i = 0; i < count && rest.empty(); ++i)
            visit(passed[i]);
        for (int i = 0; i < count && !rest.empty(); ++i) {
            CHECK_FOR_INTERRUPTS();
            if (logic::occurs(rest, passed[i]))
                visit(passed[i]);
        }
        CHECK_FOR_INTERRUPTS();
    }
}

// The outcomes of one record: the ends of their intervals, or else `count` that are equally long.
struct Outcomes {
    const double *ends = nullptr;
    double count = 1;
};

// The work of a set-returning function whose first three arguments are an event, a record and a
// number of worlds. It divides the event by the record's outcomes, or, where that would make more
// rows of one than there are worlds, by world. `outcomes` is called once for each set.
Datum divide_event(FunctionCallInfo fcinfo, Outcomes (*outcomes)(FunctionCallInfo));

}  // namespace uadb::random

#include "flags/ranges/zones.h"

extern "C" {
#include "pgtime.h"
#include "utils/timestamp.h"
}

namespace uadb {

namespace {

// Calls `visit(instant, jump)` for each change of the clocks after `from` and up to `to`.
template <typename F>
void each_change(TimestampTz from, TimestampTz to, F visit) {
    pg_time_t now = timestamptz_to_time_t(from) - 1;
    const pg_time_t last = timestamptz_to_time_t(to);
    for (;;) {
        long before = 0;
        long after = 0;
        int is_summer = 0;
        pg_time_t change = 0;
        if (pg_next_dst_boundary(&now, &before, &is_summer, &change, &after, &is_summer,
                                 session_timezone) != 1 ||
            change <= now || change > last)
            return;
        const TimestampTz instant = time_t_to_timestamptz(change);
        if (instant > from && instant <= to)
            visit(instant, (after - before) * USECS_PER_SEC);
        now = change;
    }
}

End converted(End end, PGFunction conversion) {
    return mapped(end, [=](Datum value) { return DirectFunctionCall1(conversion, value); });
}

}  // namespace

// Only a change near an end can take a value beyond that end's.
Range across_clock_changes(const Range &instants, Oid type, Function<End(End)> function) {
    const TimestampTz first =
        instants.lower.is_known ? DatumGetTimestampTz(instants.lower.value) : MIN_TIMESTAMP;
    const TimestampTz last =
        instants.upper.is_known ? DatumGetTimestampTz(instants.upper.value) : END_TIMESTAMP;
    const auto extremes = [&](End end, TimestampTz from, TimestampTz to) {
        Hull hull(type);
        hull.add(function(end));
        each_change(from, to, [&](TimestampTz change, int64 /*jump*/) {
            hull.add(function(end_at(TimestampTzGetDatum(change - 1))));
            hull.add(function(end_at(TimestampTzGetDatum(change))));
        });
        return hull.range();
    };
    return {type, extremes(instants.lower, first, Min(first + longest_clock_change, last)).lower,
            extremes(instants.upper, Max(last - longest_clock_change, first), last).upper};
}

Range local_times(const Range &instants) {
    return across_clock_changes(instants, TIMESTAMPOID,
                                [](End end) { return converted(end, timestamptz_timestamp); });
}

// The instants just after a gap are read from two local times, so an end there takes them all in.
Range instants_of(const Range &local) {
    const auto end = [&](Side side) {
        End instant = converted(local.end(side), timestamp_timestamptz);
        if (!instant.is_known)
            return instant;
        const TimestampTz own = DatumGetTimestampTz(instant.value);
        each_change(own - longest_clock_change, own, [&](TimestampTz change, int64 jump) {
            if (own < change + jump)
                instant.value = TimestampTzGetDatum(side == below ? change : change + jump);
        });
        return instant;
    };
    return {TIMESTAMPTZOID, end(below), end(above)};
}

}  // namespace uadb

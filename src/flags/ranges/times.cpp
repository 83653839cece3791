// The ranges of arithmetic on dates, times and intervals.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iterator>

#include "flags/ranges/rules.h"
#include "flags/ranges/zones.h"

extern "C" {
#include "utils/timestamp.h"
}

namespace uadb::rules {

namespace {

Datum interval_of(int32 months, int32 days, int64 time) {
    auto *interval = make<Interval>();
    interval->month = months;
    interval->day = days;
    interval->time = time;
    return IntervalPGetDatum(interval);
}

End plus(End end, PGFunction add, Datum interval) {
    return mapped(end, [=](Datum value) { return DirectFunctionCall2(add, value, interval); });
}

Range plus(const Range &times, PGFunction add, Datum interval) {
    return {times.type, plus(times.lower, add, interval), plus(times.upper, add, interval)};
}

Range in_units_of_arguments(Range range, const Application &call) {
    range.unit = std::max(call.arguments[0].unit, call.arguments[call.count - 1].unit);
    return range;
}

// The last days of a month can land on one day and keep their times, so 31 January at 9:00 comes
// to lie before 30 January at 10:00. An end among those days takes in the whole day.
Range plus_months(const Range &times, int32 months) {
    constexpr int shortest_month = 28;
    const auto end = [&](Side side) {
        const End own = mapped(times.end(side), [=](Datum time) {
            const Datum day = DirectFunctionCall2(timestamp_part, CStringGetTextDatum("day"), time);
            if (DatumGetFloat8(day) < shortest_month + (side == below ? 0 : 1))
                return time;
            const Timestamp midnight = DatumGetTimestamp(
                DirectFunctionCall2(timestamp_trunc, CStringGetTextDatum("day"), time));
            return TimestampGetDatum(side == below ? midnight : midnight + USECS_PER_DAY - 1);
        });
        return plus(own, timestamp_pl_interval, interval_of(months, 0, 0));
    };
    return {TIMESTAMPOID, end(below), end(above)};
}

// Months are added first and then days, both in local time, and then the rest.
Range plus_calendar_units(Range times, const Interval *interval) {
    const bool has_zone = times.type == TIMESTAMPTZOID;
    const auto locally = [&](auto move) {
        times = has_zone ? instants_of(move(local_times(times))) : move(times);
    };
    if (interval->month != 0)
        locally([=](const Range &local) { return plus_months(local, interval->month); });
    if (interval->day != 0) {
        locally([=](const Range &local) {
            return plus(local, timestamp_pl_interval, interval_of(0, interval->day, 0));
        });
    }
    return plus(times, has_zone ? timestamptz_pl_interval : timestamp_pl_interval,
                interval_of(0, 0, interval->time));
}

Range shifted(const Application &call, bool forwards) {
    const Range &times = call.arguments[0];
    const Range &shift = call.arguments[1];
    const Unit largest_even_unit = times.type == TIMESTAMPTZOID ? Unit::time : Unit::days;
    if (shift.unit <= largest_even_unit || (shift.is_single && times.type == DATEOID))
        return forwards ? increasing(call) : difference(call);
    // A day of local time is 24 hours, but for the changes of the clocks on the way.
    if (shift.unit == Unit::days && !shift.is_single) {
        const Range even = forwards ? increasing(call) : difference(call);
        const auto end = [&](Side side) {
            return plus(even.end(side), timestamptz_pl_interval,
                        interval_of(0, 0, side * longest_clock_change));
        };
        return {call.type, end(below), end(above)};
    }
    const End interval = mapped(shift.is_single ? shift.lower : End{}, [=](Datum value) {
        return forwards ? value : DirectFunctionCall1(interval_um, value);
    });
    return interval.is_known ? plus_calendar_units(times, DatumGetIntervalP(interval.value))
                             : call.unknown();
}

// Equal intervals are scaled alike but for rounding: a fraction of a month is rounded to a tenth of
// a second, and a product of centuries loses microseconds.
Range scaled(const Application &call, int index, bool is_by_whole_number) {
    const Range &intervals = call.arguments[index];
    const int sign = call.arguments[1 - index].sign_at(below);
    const auto end = [&](Side side) {
        const End result = call.with(index, intervals.end(side * sign >= 0 ? above : below));
        if (!result.is_known || intervals.unit == Unit::time)
            return result;
        const Interval *parts = DatumGetIntervalP(result.value);
        const double days = std::fabs(parts->month * double{DAYS_PER_MONTH}) +
                            std::fabs(parts->day) + std::fabs(parts->time / USECS_PER_DAY);
        constexpr double most_exact_days = 5e4;
        constexpr double most_days = 1e8;
        if (days > most_days)
            return End{};
        return is_by_whole_number && days < most_exact_days
                   ? result
                   : plus(result, interval_pl, interval_of(0, 0, side * USECS_PER_SEC / 10));
    };
    return {call.type, end(below), end(above), false, intervals.unit};
}

// An interval of one unit, times a range of factors.
Range multiples(const Application &call, int index) {
    const Range &interval = call.arguments[index];
    const Range &factors = call.arguments[1 - index];
    if (!interval.is_single)
        return call.unknown();
    const Interval *parts = DatumGetIntervalP(interval.lower.value);
    const int64 fields[] = {parts->month, parts->day, parts->time};
    if (std::count(std::begin(fields), std::end(fields), 0) < 2)
        return call.unknown();
    const bool rises = parts->month > 0 || parts->day > 0 || parts->time > 0;
    return {call.type, call.with(1 - index, factors.end(rises ? below : above)),
            call.with(1 - index, factors.end(rises ? above : below)), false, interval.unit};
}

}  // namespace

Range interval_sum(const Application &call) {
    return in_units_of_arguments(increasing(call), call);
}

Range interval_difference(const Application &call) {
    return in_units_of_arguments(difference(call), call);
}

Range interval_negation(const Application &call) {
    return in_units_of_arguments(decreasing(call), call);
}

Range interval_product(const Application &call) {
    const int index = call.arguments[0].type == INTERVALOID ? 0 : 1;
    const Range &factor = call.arguments[1 - index];
    if (!factor.is_single)
        return multiples(call, index);
    const double number = DatumGetFloat8(factor.lower.value);
    return scaled(call, index, number == std::floor(number));
}

Range interval_quotient(const Application &call) {
    return call.arguments[1].is_single ? scaled(call, 0, false) : call.unknown();
}

// Before PostgreSQL 16, a difference of over 292,000 years wraps around.
Range time_between(const Application &call) {
    for (const Range &times : {call.arguments[0], call.arguments[1]}) {
        if (!times.upper.is_known || DatumGetInt64(times.upper.value) > PG_INT64_MAX / 2)
            return call.unknown();
    }
    Range range = difference(call);
    range.unit = call.arguments[0].type == TIMEOID ? Unit::time : Unit::days;
    return range;
}

Range later(const Application &call) { return shifted(call, true); }
Range earlier(const Application &call) { return shifted(call, false); }

Range by_local_time(const Application &call) {
    const int last = call.count - 1;
    return across_clock_changes(call.arguments[last], call.type,
                                [&call, last](End end) { return call.with(last, end); });
}

// The conversion itself shows by how much the zone's clocks change near an end.
Range in_named_zone(const Application &call) {
    const auto end = [&](Side side) {
        const End time = call.arguments[1].end(side);
        const End own = call.with(1, time);
        int64 change = 0;
        for (const int64 step : {-longest_clock_change, longest_clock_change}) {
            const End near =
                call.with(1, plus(time, timestamp_pl_interval, interval_of(0, 0, step)));
            if (!own.is_known || !near.is_known)
                return End{};
            change += std::llabs(DatumGetInt64(near.value) - DatumGetInt64(own.value) - step);
        }
        return plus(own, timestamp_pl_interval, interval_of(0, 0, side * change));
    };
    return {call.type, end(below), end(above)};
}

Range to_instant(const Application &call) { return instants_of(call.arguments[0]); }

}  // namespace uadb::rules

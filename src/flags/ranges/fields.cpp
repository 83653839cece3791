// The range of extract(field FROM time). A field such as the year increases. One such as the month
// increases within a period, and otherwise has its usual limits.
#include "flags/ranges/rules.h"
#include "flags/ranges/zones.h"

extern "C" {
#include "parser/scansup.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"
}

namespace uadb::rules {

namespace {

struct Cycle {
    int field;
    // The unit of date_trunc at which it starts again.
    const char *period;
    int64 least;
    int64 most;
};

constexpr Cycle cycles[] = {
    {DTK_QUARTER, "year", 1, 4},
    {DTK_MONTH, "year", 1, 12},
    {DTK_WEEK, nullptr, 1, 53},
    {DTK_DOY, "year", 1, 366},
    {DTK_DAY, "month", 1, 31},
    {DTK_ISODOW, "week", 1, 7},
    {DTK_DOW, "week", 0, 6},
    {DTK_HOUR, "day", 0, 23},
    {DTK_MINUTE, "hour", 0, 59},
    {DTK_SECOND, "minute", 0, 60},
    {DTK_MILLISEC, "minute", 0, 60000},
    {DTK_MICROSEC, "minute", 0, 60000000},
};

// The server's code for the field, or -1.
int field_named(Datum name) {
    const char *written = TextDatumGetCString(name);
    char *lowered = downcase_truncate_identifier(written, static_cast<int>(strlen(written)), false);
    int field = 0;
    int kind = DecodeUnits(0, lowered, &field);
    if (kind == UNKNOWN_FIELD)
        kind = DecodeSpecial(0, lowered, &field);
    return kind == UNITS || (kind == RESERV && field == DTK_EPOCH) ? field : -1;
}

// A number that is equal for the times of one period.
End period_of(End time, Oid type, const Cycle &cycle) {
    return mapped(time, [&](Datum value) {
        Timestamp local =
            DatumGetTimestamp(type == DATEOID ? DirectFunctionCall1(date_timestamp, value) : value);
        if (cycle.period == nullptr)
            return Int64GetDatum(static_cast<int64>(DatumGetFloat8(DirectFunctionCall2(
                timestamp_part, CStringGetTextDatum("isoyear"), TimestampGetDatum(local)))));
        // This week starts on Sunday.
        local += cycle.field == DTK_DOW ? USECS_PER_DAY : 0;
        return DirectFunctionCall2(timestamp_trunc, CStringGetTextDatum(cycle.period),
                                   TimestampGetDatum(local));
    });
}

// The same call on local times.
Application in_local_time(Application call) {
    call.arguments[1] = local_times(call.arguments[1]);
    call.function = make<FmgrInfo>();
    call.function->fn_addr = call.type == NUMERICOID ? extract_timestamp : timestamp_part;
    return call;
}

Range field_of_local_time(const Application &call, int field) {
    const Range &times = call.arguments[1];
    for (const int rising :
         {DTK_YEAR, DTK_ISOYEAR, DTK_DECADE, DTK_CENTURY, DTK_MILLENNIUM, DTK_JULIAN, DTK_EPOCH}) {
        if (field == rising || (field == DTK_HOUR && times.type == TIMEOID))
            return increasing_in_last(call);
    }
    for (const Cycle &cycle : cycles) {
        if (cycle.field != field)
            continue;
        const End first = period_of(times.lower, times.type, cycle);
        const End last = period_of(times.upper, times.type, cycle);
        if (first.is_known && last.is_known &&
            DatumGetInt64(first.value) == DatumGetInt64(last.value))
            return increasing_in_last(call);
        return {call.type, end_at(number_of(cycle.least, call.type)),
                end_at(number_of(cycle.most, call.type))};
    }
    return call.unknown();
}

}  // namespace

Range extracted_field(const Application &call) {
    if (!call.arguments[0].is_single)
        return call.unknown();
    const int field = field_named(call.arguments[0].lower.value);
    const Range &times = call.arguments[1];
    // A year of an interval sorts as 360 days, and has 365.25 here.
    if (times.type == INTERVALOID)
        return field == DTK_EPOCH && times.unit != Unit::months ? increasing_in_last(call)
                                                                : call.unknown();
    const bool has_zone = times.type == TIMESTAMPTZOID && field != DTK_EPOCH;
    return field_of_local_time(has_zone ? in_local_time(call) : call, field);
}

}  // namespace uadb::rules

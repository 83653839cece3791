// The SQL functions on the listed values of a statement's C-table variables, and their
// distribution.
#include "model/ctable/state.h"
#include "model/random/arguments.h"
#include "shim/arguments.h"
#include "syntax/condition.h"

namespace uadb {
namespace {

// Calls `work` with the state that the first argument names, and the text of the second.
template <typename F>
Datum with_valuations(FunctionCallInfo fcinfo, F work) {
    const std::string_view argument = view_of(PG_GETARG_DATUM(1));
    return guarded_for(PG_GETARG_INT64(0), [&] {
        CTableState &state = CTableState::ready(PG_GETARG_INT64(0));
        return about_condition({}, [&] { return work(state, argument); });
    });
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_has_distinct_values);
Datum uadb_has_distinct_values(PG_FUNCTION_ARGS) {
    return with_valuations(fcinfo, [](CTableState &state, std::string_view variable) {
        return BoolGetDatum(state.has_distinct_values(variable));
    });
}

PG_FUNCTION_INFO_V1(uadb_variable_record);
Datum uadb_variable_record(PG_FUNCTION_ARGS) {
    return with_valuations(fcinfo, [](CTableState &state, std::string_view variable) {
        return UInt64GetDatum(state.valuations().group_of(variable_name(variable)).record);
    });
}

PG_FUNCTION_INFO_V1(uadb_variable_steps);
Datum uadb_variable_steps(PG_FUNCTION_ARGS) {
    return with_valuations(fcinfo, [](CTableState &state, std::string_view variable) {
        const std::vector<double> &ends = state.valuations().group_of(variable_name(variable)).ends;
        const random::Floats steps =
            call_server([&] { return random::new_floats(static_cast<int>(ends.size())); });
        std::copy(ends.begin(), ends.end(), steps.data);
        return steps.array;
    });
}

PG_FUNCTION_INFO_V1(uadb_variable_value);
Datum uadb_variable_value(PG_FUNCTION_ARGS) {
    return with_valuations(fcinfo, [&](CTableState &state, std::string_view variable) {
        const int place = state.valuations().place_at(variable_name(variable), PG_GETARG_FLOAT8(2));
        const std::string value = state.value(variable, place);
        return call_server([&] { return datum_of(value); });
    });
}

PG_FUNCTION_INFO_V1(uadb_condition_event);
Datum uadb_condition_event(PG_FUNCTION_ARGS) {
    const int samples = random::samples_argument(fcinfo, 2);
    return with_valuations(fcinfo, [&](CTableState &state, std::string_view condition) {
        logic::Valuations &valuations = state.valuations();
        const std::string event = valuations.event_of(state.term(condition), samples);
        fcinfo->isnull = event.empty();
        return call_server([&] { return datum_of(event); });
    });
}

PG_FUNCTION_INFO_V1(uadb_holds_in_world);
Datum uadb_holds_in_world(PG_FUNCTION_ARGS) {
    return with_valuations(fcinfo, [&](CTableState &state, std::string_view condition) {
        logic::Valuations &valuations = state.valuations();
        return BoolGetDatum(valuations.holds_in(state.term(condition), PG_GETARG_UINT32(2)));
    });
}

}  // extern "C"
}  // namespace uadb

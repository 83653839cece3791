// The SQL functions on conditions and on the worlds of a statement's C-tables.
#include "model/ctable/state.h"
#include "shim/arguments.h"
#include "syntax/condition.h"

extern "C" {
#include "funcapi.h"
#include "utils/array.h"
}

namespace uadb {
namespace {

using Question = CTableState::Question;

Datum ask_alone(FunctionCallInfo fcinfo, bool (logic::Worlds::*question)(const logic::Term &)) {
    if (PG_ARGISNULL(0))
        PG_RETURN_BOOL(true);
    const std::string_view written = view_of(PG_GETARG_DATUM(0));
    PG_RETURN_BOOL(guarded([&] {
        const std::string condition(written);
        logic::Worlds all(solver());
        return about_condition(condition,
                               [&] { return (all.*question)(read_condition(condition)); });
    }));
}

// Calls `work` with the state that the first argument names, and the text of the second.
template <typename F>
Datum with_state(FunctionCallInfo fcinfo, F work) {
    const std::string_view argument = view_of(PG_GETARG_DATUM(1));
    return guarded_for(PG_GETARG_INT64(0),
                       [&] { return work(CTableState::ready(PG_GETARG_INT64(0)), argument); });
}

Datum ask(FunctionCallInfo fcinfo, Question question) {
    return with_state(fcinfo, [&](CTableState &state, std::string_view condition) {
        return BoolGetDatum(state.ask(question, condition));
    });
}

Datum text_result(const std::string &value) {
    return call_server([&] { return datum_of(value); });
}

logic::Type logic_type(std::string_view name) {
    static constexpr std::pair<std::string_view, logic::Type> types[] = {
        {"boolean", logic::Type::boolean},
        {"integer", logic::Type::integer},
        {"real", logic::Type::real},
        {"string", logic::Type::string},
        {"any", logic::Type::unknown}};
    for (const auto &[known, type] : types) {
        if (name == known)
            return type;
    }
    return logic::Type::other;
}

// The arguments of uadb._worlds, after the aggregate's state.
Datum add_fact(FunctionCallInfo fcinfo) {
    enum { handle_at, valuation_at, variable_at, type_at, value_at, probability_at };
    const auto text_at = [&](int position) {
        return PG_ARGISNULL(position) ? std::string_view() : view_of(PG_GETARG_DATUM(position));
    };
    const std::string_view variable = text_at(variable_at);
    const std::string_view value = text_at(value_at);
    const logic::Type type = logic_type(text_at(type_at));
    const bool hides = text_at(type_at) == "hidden";
    PG_RETURN_INT64(guarded([&] {
        const int64 handle = PG_ARGISNULL(handle_at) ? CTableState::create(fcinfo->flinfo->fn_mcxt)
                                                     : PG_GETARG_INT64(handle_at);
        CTableState &state = CTableState::gathering(handle);
        if (!PG_ARGISNULL(valuation_at)) {
            const char *missing = PG_ARGISNULL(variable_at)      ? "variable"
                                  : PG_ARGISNULL(value_at)       ? "value"
                                  : PG_ARGISNULL(probability_at) ? "probability"
                                                                 : nullptr;
            if (missing != nullptr)
                state.add_null(variable, missing);
            else
                state.add_value(PG_GETARG_INT32(valuation_at), variable, type,
                                {std::string(value), PG_GETARG_FLOAT8(probability_at)});
        } else if (!PG_ARGISNULL(variable_at)) {
            state.add_cell(variable, type);
        } else if (hides) {
            state.hide();
        } else if (!value.empty()) {
            state.add_global_condition(value);
        }
        return handle;
    }));
}

Datum finish(int64 handle) {
    return guarded_for(handle, [=] {
        CTableState::gathering(handle).finish();
        return Int64GetDatum(handle);
    });
}

// Each row of the array has the arguments of uadb._worlds, as text.
int64 worlds_of(FunctionCallInfo fcinfo) {
    constexpr int width = 5;
    ArrayType *facts = PG_GETARG_ARRAYTYPE_P(0);
    if (ARR_NDIM(facts) != 2 || ARR_DIMS(facts)[1] != width)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("the facts of C-tables are rows of %d texts", width),
                        errhint("This function is for the queries that uadb generates.")));
    LOCAL_FCINFO(step, 1 + width);
    InitFunctionCallInfoData(*step, fcinfo->flinfo, 1 + width, InvalidOid, nullptr, nullptr);
    step->args[0] = {0, true};
    const auto read_as = [](PGFunction input, NullableDatum *field) {
        if (!field->isnull)
            field->value =
                DirectFunctionCall1(input, CStringGetDatum(TextDatumGetCString(field->value)));
    };
    ArrayIterator texts = array_create_iterator(facts, 0, nullptr);
    for (int row = 0; row < ARR_DIMS(facts)[0]; ++row) {
        CHECK_FOR_INTERRUPTS();
        for (int i = 1; i <= width; ++i)
            array_iterate(texts, &step->args[i].value, &step->args[i].isnull);
        read_as(int4in, &step->args[1]);
        read_as(float8in, &step->args[width]);
        step->args[0] = {add_fact(step), false};
    }
    return DatumGetInt64(finish(DatumGetInt64(step->args[0].value)));
}

}  // namespace

extern "C" {

PG_FUNCTION_INFO_V1(uadb_is_tautology);
Datum uadb_is_tautology(PG_FUNCTION_ARGS) { return ask_alone(fcinfo, &logic::Worlds::always); }

PG_FUNCTION_INFO_V1(uadb_is_satisfiable);
Datum uadb_is_satisfiable(PG_FUNCTION_ARGS) { return ask_alone(fcinfo, &logic::Worlds::sometimes); }

PG_FUNCTION_INFO_V1(uadb_add_fact);
Datum uadb_add_fact(PG_FUNCTION_ARGS) { return add_fact(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_settle_worlds);
Datum uadb_settle_worlds(PG_FUNCTION_ARGS) { return finish(PG_GETARG_INT64(0)); }

PG_FUNCTION_INFO_V1(uadb_worlds_of);
Datum uadb_worlds_of(PG_FUNCTION_ARGS) {
    if (fcinfo->flinfo->fn_extra == nullptr) {
        auto *handle =
            static_cast<int64 *>(MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(int64)));
        *handle = worlds_of(fcinfo);
        fcinfo->flinfo->fn_extra = handle;
    }
    PG_RETURN_INT64(*static_cast<int64 *>(fcinfo->flinfo->fn_extra));
}

PG_FUNCTION_INFO_V1(uadb_always);
Datum uadb_always(PG_FUNCTION_ARGS) { return ask(fcinfo, Question::always); }

PG_FUNCTION_INFO_V1(uadb_sometimes);
Datum uadb_sometimes(PG_FUNCTION_ARGS) { return ask(fcinfo, Question::sometimes); }

PG_FUNCTION_INFO_V1(uadb_in_best_guess);
Datum uadb_in_best_guess(PG_FUNCTION_ARGS) { return ask(fcinfo, Question::in_best_guess); }

PG_FUNCTION_INFO_V1(uadb_listed_value);
Datum uadb_listed_value(PG_FUNCTION_ARGS) {
    return with_state(fcinfo, [&](CTableState &state, std::string_view variable) {
        return text_result(state.value(variable, PG_GETARG_INT32(2)));
    });
}

PG_FUNCTION_INFO_V1(uadb_places);
Datum uadb_places(PG_FUNCTION_ARGS) {
    if (SRF_IS_FIRSTCALL()) {
        const auto count = [](CTableState &state, std::string_view variable) {
            return Int32GetDatum(state.value_count(variable));
        };
        const bool has_variable = !PG_ARGISNULL(0) && !PG_ARGISNULL(1);
        SRF_FIRSTCALL_INIT()->max_calls =
            has_variable ? DatumGetInt32(with_state(fcinfo, count)) : 1;
    }
    FuncCallContext *places = SRF_PERCALL_SETUP();
    const auto place = static_cast<int32>(places->call_cntr);
    if (places->call_cntr == places->max_calls)
        SRF_RETURN_DONE(places);
    SRF_RETURN_NEXT(places, Int32GetDatum(place));
}

PG_FUNCTION_INFO_V1(uadb_is_fixed);
Datum uadb_is_fixed(PG_FUNCTION_ARGS) {
    return with_state(fcinfo, [](CTableState &state, std::string_view variable) {
        return BoolGetDatum(state.is_fixed(variable));
    });
}

PG_FUNCTION_INFO_V1(uadb_extreme_value);
Datum uadb_extreme_value(PG_FUNCTION_ARGS) {
    return with_state(fcinfo, [&](CTableState &state, std::string_view variable) {
        const std::optional<std::string> value = state.extreme(variable, PG_GETARG_BOOL(2));
        fcinfo->isnull = !value;
        return value ? text_result(*value) : Datum(0);
    });
}

}  // extern "C"
}  // namespace uadb

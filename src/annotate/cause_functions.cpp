// The SQL functions on sets of causes that annotate/cause_exprs.h puts into plans.
#include <cmath>

#include "annotate/credit.h"

extern "C" {
#include "utils/array.h"
#include "utils/json.h"
#include "utils/jsonb.h"
}

namespace uadb {

namespace {

// A smaller result costs less to copy than to share.
constexpr int most_unshared_causes = 8;
// An aggregate shares what it has so far beyond this, where repeated records have had time to meet.
constexpr size_t largest_unshared_state = size_t{4} << 20;
// A value without bounds adds more to a sum's width than any that has them.
constexpr double unbounded_width = 1e15;
// Records that are named by the flags come before those that only may matter.
constexpr double weight_of_unknown = 1e-9;

const char *text_argument(FunctionCallInfo call, int position) {
    const NullableDatum &argument = call->args[position];
    return argument.isnull ? nullptr : TextDatumGetCString(argument.value);
}

Datum alone(const Cause &cause, int most) {
    CauseSet set;
    set.most = Max(most, 0);
    set.add(cause);
    return set.bytes();
}

// Where the role may see nothing of a record's row, its values would tell what is hidden.
Description without_hidden_values(Description record) {
    if (record.locator == nullptr || strcmp(record.locator, "{}") == 0)
        record.locator = record.guess = record.candidates = nullptr;
    return record;
}

void share_if(bool is_large, CauseSet *set) {
    if (is_large && set->most == 0 && Credit::open() != nullptr)
        Credit::open()->share(set);
}

void append_field(StringInfo json, const char *name, const char *value) {
    appendStringInfo(json, ", \"%s\": ", name);
    if (value == nullptr)
        appendStringInfoString(json, "null");
    else
        escape_json(json, value);
}

// For a stored relation, which keeps the surprise too, and may speak for its one source.
enum class Form { shown, stored, stored_without_relation };

Datum json_of(CauseSet set, Form form) {
    set.sort_heaviest_first();
    StringInfoData json;
    initStringInfo(&json);
    appendStringInfoChar(&json, '[');
    for (const Cause &cause : set) {
        if (!cause.is_record())
            continue;
        const Description record = Description::of(cause);
        appendStringInfo(&json, "%s{\"record\": %s", json.len > 1 ? ", " : "",
                         record.locator != nullptr ? record.locator : "null");
        if (form != Form::stored_without_relation)
            append_field(&json, "relation", record.relation);
        append_field(&json, "column_name", record.column);
        append_field(&json, "guess", record.guess);
        append_field(&json, "candidates", record.candidates);
        if (form != Form::shown && cause.surprise != 1)
            append_field(&json, "surprise", psprintf("%.7g", cause.surprise));
        appendStringInfoChar(&json, '}');
    }
    appendStringInfoChar(&json, ']');
    return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.data));
}

CauseSet from_json(JsonbContainer *array, const char *relation) {
    CauseSet set;
    for (uint32 i = 0; JsonContainerIsArray(array) && i < JsonContainerSize(array); ++i) {
        const JsonbValue *element = getIthJsonbValueFromContainer(array, i);
        if (element->type != jbvBinary || !JsonContainerIsObject(element->val.binary.data))
            continue;
        JsonbContainer *object = element->val.binary.data;
        const char *surprise = json_field(object, "surprise");
        set.add(Description::in(object, relation)
                    .as_cause(surprise != nullptr ? strtod(surprise, nullptr) : 1));
    }
    return set;
}

// Unlike the cast, it takes any number.
double as_double(Datum number) {
    return strtod(DatumGetCString(DirectFunctionCall1(numeric_out, number)), nullptr);
}

}  // namespace

}  // namespace uadb

using uadb::Cause;
using uadb::CauseSet;
using uadb::Description;

extern "C" {

PG_FUNCTION_INFO_V1(uadb_named_cause);
Datum uadb_named_cause(PG_FUNCTION_ARGS) {
    const Description name{uadb::text_argument(fcinfo, 0), nullptr, nullptr, nullptr, nullptr};
    return uadb::alone(name.as_cause(1), 0);
}

PG_FUNCTION_INFO_V1(uadb_unknown_cause);
Datum uadb_unknown_cause(FunctionCallInfo /*no arguments*/) {
    return uadb::alone({Cause::unknown, uadb::weight_of_unknown, 1, nullptr, 0}, 0);
}

PG_FUNCTION_INFO_V1(uadb_record_cause);
Datum uadb_record_cause(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(6))
        PG_RETURN_NULL();
    const Description record{
        uadb::text_argument(fcinfo, 0), uadb::text_argument(fcinfo, 1),
        PG_ARGISNULL(2) ? nullptr : JsonbToCString(nullptr, &PG_GETARG_JSONB_P(2)->root, 64),
        uadb::text_argument(fcinfo, 3), uadb::text_argument(fcinfo, 4)};
    const double surprise = PG_ARGISNULL(5) ? 1 : 2 * (1 - PG_GETARG_FLOAT8(5));
    return uadb::alone(uadb::without_hidden_values(record).as_cause(surprise), PG_GETARG_INT32(6));
}

PG_FUNCTION_INFO_V1(uadb_causes_from_json);
Datum uadb_causes_from_json(PG_FUNCTION_ARGS) {
    CauseSet set = uadb::from_json(&PG_GETARG_JSONB_P(0)->root, uadb::text_argument(fcinfo, 1));
    if (set.size() == 0)
        PG_RETURN_NULL();
    set.most = Max(PG_GETARG_INT32(2), 0);
    return set.bytes();
}

PG_FUNCTION_INFO_V1(uadb_both_causes);
Datum uadb_both_causes(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1)) {
        const NullableDatum &other = fcinfo->args[PG_ARGISNULL(0) ? 1 : 0];
        fcinfo->isnull = other.isnull;
        return other.value;
    }
    CauseSet set(PG_GETARG_DATUM(0));
    set.add_all(PG_GETARG_DATUM(1));
    set.merge();
    return set.bytes();
}

PG_FUNCTION_INFO_V1(uadb_add_causes);
Datum uadb_add_causes(PG_FUNCTION_ARGS) {
    if (AggCheckCallContext(fcinfo, nullptr) != 0 &&
        CauseSet::append_in_place(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1)))
        return PG_GETARG_DATUM(0);
    CauseSet set(PG_GETARG_DATUM(0));
    set.add_all(PG_GETARG_DATUM(1));
    set.merge();
    uadb::share_if(set.byte_size() > uadb::largest_unshared_state, &set);
    return set.bytes_with_room();
}

// The state is left in its short form, from which a running total goes on in constant time.
PG_FUNCTION_INFO_V1(uadb_finish_causes);
Datum uadb_finish_causes(PG_FUNCTION_ARGS) {
    CauseSet set(PG_GETARG_DATUM(0));
    set.merge();
    uadb::share_if(set.size() > uadb::most_unshared_causes, &set);
    const Datum result = set.bytes();
    if (AggCheckCallContext(fcinfo, nullptr) == AGG_CONTEXT_WINDOW)
        set.write_over(PG_GETARG_DATUM(0));
    return result;
}

PG_FUNCTION_INFO_V1(uadb_scaled_causes);
Datum uadb_scaled_causes(PG_FUNCTION_ARGS) {
    CauseSet set(PG_GETARG_DATUM(0));
    set.scale(PG_GETARG_FLOAT8(1));
    return set.bytes();
}

PG_FUNCTION_INFO_V1(uadb_width);
Datum uadb_width(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
        PG_RETURN_FLOAT8(uadb::unbounded_width);
    const double width = uadb::as_double(PG_GETARG_DATUM(1)) - uadb::as_double(PG_GETARG_DATUM(0));
    PG_RETURN_FLOAT8(std::isfinite(width) ? Max(width, 0) : uadb::unbounded_width);
}

PG_FUNCTION_INFO_V1(uadb_has_unknown_cause);
Datum uadb_has_unknown_cause(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(CauseSet(PG_GETARG_DATUM(0)).take_unknown() > 0);
}

PG_FUNCTION_INFO_V1(uadb_known_causes);
Datum uadb_known_causes(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0))
        PG_RETURN_NULL();
    if (PG_ARGISNULL(1))
        return PG_GETARG_DATUM(0);
    CauseSet set(PG_GETARG_DATUM(0));
    CauseSet all(PG_GETARG_DATUM(1));
    all.take_unknown();
    all.scale(set.take_unknown());
    set.add_all(all.bytes());
    set.merge();
    return set.bytes();
}

PG_FUNCTION_INFO_V1(uadb_cause_names);
Datum uadb_cause_names(PG_FUNCTION_ARGS) {
    CauseSet set(PG_GETARG_DATUM(0));
    for (Cause &cause : set)
        cause.weight = 1;
    set.sort_heaviest_first();
    auto *names = uadb::make_array<Datum>(set.size());
    int count = 0;
    for (const Cause &cause : set) {
        if (cause.is_record())
            names[count++] = CStringGetTextDatum(Description::of(cause).relation);
    }
    PG_RETURN_ARRAYTYPE_P(construct_array(names, count, TEXTOID, -1, false, TYPALIGN_INT));
}

PG_FUNCTION_INFO_V1(uadb_shown_causes);
Datum uadb_shown_causes(PG_FUNCTION_ARGS) {
    return uadb::json_of(CauseSet(PG_GETARG_DATUM(0)), uadb::Form::shown);
}

// A set that has lost records, or never knew them, is not stored.
PG_FUNCTION_INFO_V1(uadb_stored_causes);
Datum uadb_stored_causes(PG_FUNCTION_ARGS) {
    CauseSet set(PG_GETARG_DATUM(0));
    if (set.take_unknown() > 0 || static_cast<uint32>(set.size()) >= set.most)
        PG_RETURN_NULL();
    return uadb::json_of(
        set, PG_GETARG_BOOL(1) ? uadb::Form::stored : uadb::Form::stored_without_relation);
}
}

// The aggregates uadb.boxes and uadb.merged_boxes.
#include "operators/runtime/boxes.h"

extern "C" {
#include "lib/stringinfo.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

Boxes *state_of(FunctionCallInfo call) {
    return call->args[0].isnull ? nullptr
                                : reinterpret_cast<Boxes *>(DatumGetPointer(call->args[0].value));
}

Boxes *with_box(FunctionCallInfo call, Boxes *state, const text *roles, const Fields &fields) {
    const Layout *layout = Layout::of(call, roles, fields);
    if (state == nullptr) {
        MemoryContext memory = aggregate_memory(call);
        MemoryContext caller = MemoryContextSwitchTo(memory);
        state = make<Boxes>(layout, memory);
        MemoryContextSwitchTo(caller);
    }
    state->add(fields);
    return state;
}

Datum with_boxes(FunctionCallInfo call, const text *roles, Datum array) {
    Boxes *state = state_of(call);
    each_record(array, [&](const Fields &fields) { state = with_box(call, state, roles, fields); });
    call->isnull = state == nullptr;
    return PointerGetDatum(state);
}

Datum unchanged(FunctionCallInfo call) {
    aggregate_memory(call);
    call->isnull = call->args[0].isnull;
    return call->args[0].value;
}

Datum contents(Boxes *state) {
    state->compact();
    return state->layout()->array_of(state->items(), state->size());
}

// What a parallel worker hands on. The server combines only states that it has deserialized.
struct Handed {
    const text *roles;
    Datum array;
};

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_boxes_add);
Datum uadb_boxes_add(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
        return uadb::unchanged(fcinfo);
    PG_RETURN_POINTER(uadb::with_box(fcinfo, uadb::state_of(fcinfo), PG_GETARG_TEXT_PP(1),
                                     uadb::Fields(PG_GETARG_DATUM(2))));
}

PG_FUNCTION_INFO_V1(uadb_boxes_add_all);
Datum uadb_boxes_add_all(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
        return uadb::unchanged(fcinfo);
    return uadb::with_boxes(fcinfo, PG_GETARG_TEXT_PP(1), PG_GETARG_DATUM(2));
}

PG_FUNCTION_INFO_V1(uadb_boxes_final);
Datum uadb_boxes_final(PG_FUNCTION_ARGS) { return uadb::contents(uadb::state_of(fcinfo)); }

// The server reads anonymous records if it is given their type modifier.
PG_FUNCTION_INFO_V1(uadb_boxes_from);
Datum uadb_boxes_from(PG_FUNCTION_ARGS) {
    const bytea *bytes = PG_GETARG_BYTEA_PP(0);
    const uadb::Fields example(PG_GETARG_DATUM(1));
    if (example.row_type != RECORDOID)
        uadb::refuse_arguments("the example is no anonymous record");
    if (fcinfo->flinfo->fn_extra == nullptr) {
        void *function = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(FmgrInfo));
        fmgr_info_cxt(F_ARRAY_RECV, static_cast<FmgrInfo *>(function), fcinfo->flinfo->fn_mcxt);
        fcinfo->flinfo->fn_extra = function;
    }
    StringInfoData message;
    initStringInfo(&message);
    appendBinaryStringInfo(&message, VARDATA_ANY(bytes),
                           static_cast<int>(VARSIZE_ANY_EXHDR(bytes)));
    return ReceiveFunctionCall(static_cast<FmgrInfo *>(fcinfo->flinfo->fn_extra), &message,
                               RECORDOID, example.modifier);
}

PG_FUNCTION_INFO_V1(uadb_boxes_serialize);
Datum uadb_boxes_serialize(PG_FUNCTION_ARGS) {
    uadb::Boxes *state = uadb::state_of(fcinfo);
    const Pointer array = DatumGetPointer(uadb::contents(state));
    const char *roles = state->layout()->roles();
    const size_t offset = strlen(roles) + 1;
    auto *bytes = static_cast<bytea *>(palloc(VARHDRSZ + offset + VARSIZE(array)));
    SET_VARSIZE(bytes, VARHDRSZ + offset + VARSIZE(array));
    memcpy(VARDATA(bytes), roles, offset);
    memcpy(VARDATA(bytes) + offset, array, VARSIZE(array));
    PG_RETURN_BYTEA_P(bytes);
}

PG_FUNCTION_INFO_V1(uadb_boxes_deserialize);
Datum uadb_boxes_deserialize(PG_FUNCTION_ARGS) {
    uadb::aggregate_memory(fcinfo);
    const bytea *bytes = PG_GETARG_BYTEA_PP(0);
    const char *roles = VARDATA_ANY(bytes);
    const size_t offset = strlen(roles) + 1;
    const size_t length = VARSIZE_ANY_EXHDR(bytes) - offset;
    void *array = memcpy(palloc(length), roles + offset, length);
    PG_RETURN_POINTER(
        uadb::make<uadb::Handed>(uadb::Handed{cstring_to_text(roles), PointerGetDatum(array)}));
}

PG_FUNCTION_INFO_V1(uadb_boxes_combine);
Datum uadb_boxes_combine(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(1))
        return uadb::unchanged(fcinfo);
    const auto *handed = reinterpret_cast<uadb::Handed *>(PG_GETARG_POINTER(1));
    return uadb::with_boxes(fcinfo, handed->roles, handed->array);
}
}

#include "pg/image.h"

extern "C" {
#include "access/htup_details.h"
#include "utils/array.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

void append_bytes(StringInfo image, const void *bytes, size_t size) {
    appendBinaryStringInfoNT(image, static_cast<const char *>(bytes), static_cast<int>(size));
}

// A part's length follows it, so that two lists of parts never give the same bytes.
void append_part(StringInfo image, Datum value, bool is_null, Oid type) {
    const int start = image->len;
    if (!is_null)
        append_image(image, value, type);
    const int32 length = is_null ? -1 : image->len - start;
    append_bytes(image, &length, sizeof(length));
}

void append_row(StringInfo image, Datum value) {
    HeapTupleData row{};
    row.t_data = DatumGetHeapTupleHeader(value);
    row.t_len = HeapTupleHeaderGetDatumLength(row.t_data);
    const Oid type = HeapTupleHeaderGetTypeId(row.t_data);
    TupleDesc fields = lookup_rowtype_tupdesc(type, HeapTupleHeaderGetTypMod(row.t_data));
    for (int i = 0; i < fields->natts; ++i) {
        const FormData_pg_attribute *field = TupleDescAttr(fields, i);
        if (field->attisdropped)
            continue;
        // Two anonymous records can differ in the names and types of their fields.
        if (type == RECORDOID) {
            append_bytes(image, &field->atttypid, sizeof(Oid));
            append_bytes(image, NameStr(field->attname), strlen(NameStr(field->attname)) + 1);
        }
        bool is_null = false;
        const Datum part = heap_getattr(&row, i + 1, fields, &is_null);
        append_part(image, part, is_null, field->atttypid);
    }
    ReleaseTupleDesc(fields);
}

void append_array(StringInfo image, Datum value) {
    ArrayType *array = DatumGetArrayTypeP(value);
    append_bytes(image, &ARR_NDIM(array), sizeof(int));
    append_bytes(image, ARR_DIMS(array), ARR_NDIM(array) * sizeof(int));
    append_bytes(image, ARR_LBOUND(array), ARR_NDIM(array) * sizeof(int));
    ArrayIterator elements = array_create_iterator(array, 0, nullptr);
    Datum element = 0;
    bool is_null = false;
    while (array_iterate(elements, &element, &is_null))
        append_part(image, element, is_null, ARR_ELEMTYPE(array));
    array_free_iterator(elements);
}

}  // namespace

void append_image(StringInfo image, Datum value, Oid type) {
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    const TypeCacheEntry *entry = lookup_type_cache(type, 0);
    if (entry->typbyval) {
        Datum stored = 0;
        store_att_byval(&stored, value, entry->typlen);
        append_bytes(image, &stored, entry->typlen);
    } else if (entry->typlen > 0) {
        append_bytes(image, DatumGetPointer(value), entry->typlen);
    } else if (entry->typlen == -2) {
        append_bytes(image, DatumGetCString(value), strlen(DatumGetCString(value)));
    } else if (entry->typtype == TYPTYPE_DOMAIN) {
        append_image(image, value, getBaseType(type));
    } else if (entry->typtype == TYPTYPE_COMPOSITE || type == RECORDOID) {
        append_row(image, value);
    } else if (OidIsValid(entry->typelem) && type_is_array(type)) {
        append_array(image, value);
    } else {
        const varlena *plain = PG_DETOAST_DATUM_PACKED(value);
        append_bytes(image, VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain));
    }
}

namespace {

// An image of the call's argument `index`, as a bytea that starts with `prefix`.
bytea *image_of_argument(FunctionCallInfo call, int index, const char *prefix) {
    const Oid type = get_fn_expr_argtype(call->flinfo, index);
    if (!OidIsValid(type))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("uadb.%s cannot tell the type of its argument",
                               get_func_name(call->flinfo->fn_oid))));
    constexpr int usual_size = 32;
    StringInfoData image{static_cast<char *>(palloc(usual_size)), VARHDRSZ, usual_size, 0};
    append_bytes(&image, prefix, strlen(prefix));
    if (!call->args[index].isnull)
        append_image(&image, call->args[index].value, type);
    SET_VARSIZE(image.data, image.len);
    return reinterpret_cast<bytea *>(image.data);
}

// The state of uadb.all_identical is NULL over no rows, the image that its rows share, or empty
// once two differ.
bool has_met_difference(const NullableDatum &state) {
    return !state.isnull && VARSIZE_ANY_EXHDR(DatumGetByteaPP(state.value)) == 0;
}

Datum merged_state(const NullableDatum &state, Datum other) {
    if (state.isnull)
        return other;
    return DatumGetBool(DirectFunctionCall2(byteaeq, state.value, other)) ? state.value
                                                                          : CStringGetTextDatum("");
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_image);
Datum uadb_image(PG_FUNCTION_ARGS) { PG_RETURN_BYTEA_P(uadb::image_of_argument(fcinfo, 0, "")); }

PG_FUNCTION_INFO_V1(uadb_all_identical_step);
Datum uadb_all_identical_step(PG_FUNCTION_ARGS) {
    if (uadb::has_met_difference(fcinfo->args[0]))
        return PG_GETARG_DATUM(0);
    const bytea *image = uadb::image_of_argument(fcinfo, 1, PG_ARGISNULL(1) ? "n" : "v");
    return uadb::merged_state(fcinfo->args[0], PointerGetDatum(image));
}

PG_FUNCTION_INFO_V1(uadb_all_identical_combine);
Datum uadb_all_identical_combine(PG_FUNCTION_ARGS) {
    return uadb::merged_state(fcinfo->args[0], PG_GETARG_DATUM(1));
}

PG_FUNCTION_INFO_V1(uadb_all_identical_final);
Datum uadb_all_identical_final(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(!uadb::has_met_difference(fcinfo->args[0]));
}
}

#include "pg/hashing.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "common/hashfn.h"
#include "utils/timestamp.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

constexpr uint64 null_hash = UINT64CONST(0x9e3779b97f4a7c15);

uint64 bytes_hash(const void *bytes, size_t size, uint64 seed) {
    return hash_bytes_extended(static_cast<const unsigned char *>(bytes), static_cast<int>(size),
                               seed);
}

// The order of the parts matters, and no difference in one cancels a difference in another.
uint64 combined(uint64 earlier, uint64 part) {
    const uint64 both[] = {earlier, part};
    return bytes_hash(both, sizeof(both), 0);
}

// The header of a row holds a number that depends on the session.
uint64 row_hash(Datum value, uint64 seed) {
    HeapTupleHeader row = DatumGetHeapTupleHeader(value);
    TupleDesc fields =
        lookup_rowtype_tupdesc(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
    HeapTupleData tuple = {};
    tuple.t_len = HeapTupleHeaderGetDatumLength(row);
    tuple.t_data = row;
    for (int i = 0; i < fields->natts; ++i) {
        if (TupleDescAttr(fields, i)->attisdropped)
            continue;
        bool is_null = false;
        const Datum field = heap_getattr(&tuple, i + 1, fields, &is_null);
        seed = is_null ? combined(seed, null_hash)
                       : image_hash(field, TupleDescAttr(fields, i)->atttypid, seed);
    }
    ReleaseTupleDesc(fields);
    return seed;
}

// How one argument of uadb.record_hash is hashed.
struct Argument {
    Oid type;
    bool is_enum;
    Oid collation;
    // Null if equal values of the type are hashed by their image.
    FmgrInfo *function;
};

Oid argument_type(FunctionCallInfo call, int position) {
    const Oid type = get_fn_expr_argtype(call->flinfo, position);
    if (!OidIsValid(type))
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("could not determine the type of a value to hash")));
    return type;
}

// The server's functions fold 64 bits to 32 and ignore the sign of a numeric, in containers too.
bool hashes_poorly(const TypeCacheEntry *type) {
    return (type->typbyval && type->typlen == sizeof(int64) && type->type_id != FLOAT8OID) ||
           type->typtype != TYPTYPE_BASE || OidIsValid(type->typelem) || type->type_id == JSONBOID;
}

uint64 value_hash(Datum value, const Argument &argument, uint64 seed) {
    // A label outlasts a dump, and its number does not.
    if (argument.is_enum)
        return text_hash(DatumGetCString(DirectFunctionCall1(enum_out, value)), seed);
    if (argument.type == INTERVALOID) {
        const Interval *span = DatumGetIntervalP(value);
        const int64 days = int64{span->month} * DAYS_PER_MONTH + span->day;
        return combined(seed, static_cast<uint64>(days) * USECS_PER_DAY + span->time);
    }
    if (argument.function == nullptr)
        return image_hash(value, argument.type, seed);
    if (argument.type == NUMERICOID)
        seed = image_hash(DirectFunctionCall1(numeric_sign, value), NUMERICOID, seed);
    return combined(
        seed, DatumGetUInt64(FunctionCall2Coll(argument.function, argument.collation, value, 0)));
}

const Argument *arguments_of(FunctionCallInfo call) {
    if (call->flinfo->fn_extra != nullptr)
        return static_cast<const Argument *>(call->flinfo->fn_extra);
    auto *arguments = static_cast<Argument *>(
        MemoryContextAllocZero(call->flinfo->fn_mcxt, sizeof(Argument) * call->nargs));
    const auto *expr = AS(FuncExpr, call->flinfo->fn_expr);
    for (int i = 1; i < call->nargs; ++i) {
        const Oid type = argument_type(call, i);
        const Oid collation = expr != nullptr ? exprCollation(Exprs(expr->args)[i]) : InvalidOid;
        TypeCacheEntry *cached =
            lookup_type_cache(getBaseType(type), TYPECACHE_HASH_EXTENDED_PROC_FINFO);
        const bool has_function = OidIsValid(cached->hash_extended_proc) && !hashes_poorly(cached);
        arguments[i] = {cached->type_id, cached->typtype == TYPTYPE_ENUM,
                        OidIsValid(collation) ? collation : C_COLLATION_OID,
                        has_function ? &cached->hash_extended_proc_finfo : nullptr};
    }
    call->flinfo->fn_extra = arguments;
    return arguments;
}

uint64 id_hash(FunctionCallInfo call) {
    const Argument *arguments = arguments_of(call);
    uint64 hash = call->args[0].isnull ? 0 : DatumGetUInt64(call->args[0].value);
    for (int i = 1; i < call->nargs; ++i) {
        hash = call->args[i].isnull ? combined(hash, null_hash)
                                    : value_hash(call->args[i].value, arguments[i], hash);
    }
    return hash;
}

}  // namespace

uint64 image_hash(Datum value, Oid type, uint64 seed) {
    check_stack_depth();
    if (type == INT8OID)
        return combined(seed, DatumGetUInt64(value));
    if (type_is_rowtype(type))
        return row_hash(value, seed);
    const TypeCacheEntry *cached = lookup_type_cache(type, 0);
    if (cached->typbyval) {
        const int unused_bits = 64 - 8 * cached->typlen;
        return combined(seed, static_cast<uint64>(value) << unused_bits);
    }
    const char *bytes = DatumGetPointer(value);
    if (cached->typlen != -1)
        return combined(seed,
                        bytes_hash(bytes, cached->typlen > 0 ? cached->typlen : strlen(bytes), 0));
    const varlena *plain = PG_DETOAST_DATUM_PACKED(value);
    return combined(seed, bytes_hash(VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain), 0));
}

uint64 text_hash(const char *text, uint64 seed) {
    return combined(seed, bytes_hash(text, strlen(text), 0));
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_record_hash);
Datum uadb_record_hash(PG_FUNCTION_ARGS) { PG_RETURN_UINT64(uadb::id_hash(fcinfo)); }

PG_FUNCTION_INFO_V1(uadb_image_hash);
Datum uadb_image_hash(PG_FUNCTION_ARGS) {
    PG_RETURN_UINT64(uadb::image_hash(PG_GETARG_DATUM(0), uadb::argument_type(fcinfo, 0), 0));
}
}

// The SQL functions beneath uadb.materialize, uadb.refresh and uadb.drop_stored.
#include "model/stored/definition.h"
#include "model/stored/fill.h"
#include "model/stored/header.h"
#include "pg/distribution.h"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "funcapi.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/guc.h"
}

namespace uadb {
namespace {

// As for a materialized view, the source's functions must not run with the caller's rights.
template <typename F>
void run_as_owner(FunctionCallInfo fcinfo, F work) {
    if (PG_ARGISNULL(0))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("the stored relation must not be NULL")));
    const Oid view = PG_GETARG_OID(0);
    const Oid owner = stored::definition_of(view).owner;
    if (!has_privs_of_role(GetUserId(), owner))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_VIEW, get_rel_name(view));
    Oid caller = InvalidOid;
    int context = 0;
    GetUserIdAndSecContext(&caller, &context);
    // An error restores both with the transaction.
    SetUserIdAndSecContext(owner,
                           context | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
    const int level = NewGUCNestLevel();
    work(ObjectIdGetDatum(view));
    AtEOXact_GUC(false, level);
    SetUserIdAndSecContext(caller, context);
}

Datum text_array(ListOf<const char> texts) {
    ArrayBuildState *array = initArrayResult(TEXTOID, CurrentMemoryContext, false);
    for (const char *text : texts)
        accumArrayResult(array, CStringGetTextDatum(text), false, TEXTOID, CurrentMemoryContext);
    return makeArrayResult(array, CurrentMemoryContext);
}

template <int Count>
Datum result_row(FunctionCallInfo fcinfo, Datum (&values)[Count]) {
    TupleDesc row = nullptr;
    get_call_result_type(fcinfo, nullptr, &row);
    bool nulls[Count] = {};
    return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row), values, nulls));
}

}  // namespace
}  // namespace uadb

namespace stored = uadb::stored;

extern "C" {

PG_FUNCTION_INFO_V1(uadb_refresh);
Datum uadb_refresh(PG_FUNCTION_ARGS) {
    uadb::run_as_owner(fcinfo, [](Datum view) {
        // The script of an earlier release cannot write this format.
        uadb::extension_function("_fill", {REGCLASSOID});
        stored::definition_of(DatumGetObjectId(view)).marker.require_readable();
        OidFunctionCall2(uadb::extension_function("_refill", {REGCLASSOID, TEXTOID}), view,
                         CStringGetTextDatum(namespace_search_path));
    });
    PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(uadb_drop_stored);
Datum uadb_drop_stored(PG_FUNCTION_ARGS) {
    uadb::run_as_owner(fcinfo, [](Datum view) {
        OidFunctionCall1(uadb::extension_function("_drop_stored", {REGCLASSOID}), view);
    });
    PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(uadb_stored_parts);
Datum uadb_stored_parts(PG_FUNCTION_ARGS) {
    const stored::Definition found = stored::definition_of(PG_GETARG_OID(0));
    Datum values[] = {ObjectIdGetDatum(found.marker.source), ObjectIdGetDatum(found.guess),
                      ObjectIdGetDatum(found.marker.others), Int32GetDatum(found.marker.width),
                      found.marker.summary};
    return uadb::result_row(fcinfo, values);
}

PG_FUNCTION_INFO_V1(uadb_stored_version);
Datum uadb_stored_version(PG_FUNCTION_ARGS) {
    PG_RETURN_INT32(stored::definition_of(PG_GETARG_OID(0)).marker.version);
}

PG_FUNCTION_INFO_V1(uadb_is_distributed);
Datum uadb_is_distributed(PG_FUNCTION_ARGS) {
    PG_RETURN_BOOL(uadb::is_distributed(PG_GETARG_OID(0)));
}

PG_FUNCTION_INFO_V1(uadb_fill);
Datum uadb_fill(PG_FUNCTION_ARGS) {
    // What is stored must not depend on the world that the session happens to read.
    const int level = NewGUCNestLevel();
    set_config_option("uadb.world", "0", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
                      false);
    const stored::Summary summary = stored::fill(stored::definition_of(PG_GETARG_OID(0)));
    AtEOXact_GUC(true, level);
    return summary.as_array();
}

PG_FUNCTION_INFO_V1(uadb_announce);
Datum uadb_announce(PG_FUNCTION_ARGS) {
    if (OidIsValid(PG_GETARG_OID(0)))
        stored::announce(PG_GETARG_OID(0), PG_GETARG_DATUM(1));
    else
        stored::announce_to_written_tables(fcinfo->flinfo->fn_oid, PG_GETARG_DATUM(1));
    PG_RETURN_BOOL(true);
}

PG_FUNCTION_INFO_V1(uadb_added_types);
Datum uadb_added_types(PG_FUNCTION_ARGS) {
    Relation source = stored::open_relation(PG_GETARG_OID(0));
    const List *types =
        stored::Layout(stored::types_of(stored::columns_to_store(source))).added_types();
    relation_close(source, AccessShareLock);
    ArrayBuildState *added = nullptr;
    for (int i = 0; i < list_length(types); ++i)
        added = accumArrayResult(added, ObjectIdGetDatum(list_nth_oid(types, i)), false, REGTYPEOID,
                                 CurrentMemoryContext);
    return makeArrayResult(added, CurrentMemoryContext);
}

PG_FUNCTION_INFO_V1(uadb_value_columns);
Datum uadb_value_columns(PG_FUNCTION_ARGS) {
    Relation table = stored::open_table(PG_GETARG_OID(0));
    const Datum names = uadb::text_array(stored::Columns(table).values.map(
        [](const stored::Attribute *column) { return NameStr(column->attname); }));
    relation_close(table, AccessShareLock);
    return names;
}

PG_FUNCTION_INFO_V1(uadb_missing_columns);
Datum uadb_missing_columns(PG_FUNCTION_ARGS) {
    Relation table = stored::open_table(PG_GETARG_OID(0));
    Relation source = stored::open_relation(PG_GETARG_OID(1));
    const Datum definitions = uadb::text_array(stored::Columns(table).missing(source));
    relation_close(source, AccessShareLock);
    relation_close(table, AccessShareLock);
    return definitions;
}

PG_FUNCTION_INFO_V1(uadb_column_origin);
Datum uadb_column_origin(PG_FUNCTION_ARGS) {
    const stored::TableColumn origin = stored::origin_of(PG_GETARG_OID(0), PG_GETARG_INT16(1));
    Datum values[] = {ObjectIdGetDatum(origin.table), Int16GetDatum(origin.column)};
    return uadb::result_row(fcinfo, values);
}
}

// The entry of the labeling functions, whose work is written in SQL.
#include "pg/nodes.h"

extern "C" {
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
}

namespace uadb {
namespace {

// uadb._name(caller_path, arguments...) for uadb.name(arguments...).
Oid worker_of(Oid function) {
    Oid *declared = nullptr;
    int count = 0;
    get_func_signature(function, &declared, &count);
    auto *types = make_array<Oid>(count + 1);
    types[0] = TEXTOID;
    memcpy(types + 1, declared, sizeof(Oid) * count);
    const ListOf<String> name{makeString(pstrdup("uadb")),
                              makeString(psprintf("_%s", get_func_name(function)))};
    return LookupFuncName(name.raw(), count + 1, types, false);
}

Datum call_worker(FunctionCallInfo call) {
    FmgrInfo worker;
    fmgr_info(worker_of(call->flinfo->fn_oid), &worker);
    auto *inner = static_cast<FunctionCallInfo>(palloc0(SizeForFunctionCallInfo(call->nargs + 1)));
    InitFunctionCallInfoData(*inner, &worker, call->nargs + 1, call->fncollation, nullptr, nullptr);
    inner->args[0].value = CStringGetTextDatum(namespace_search_path);
    memcpy(inner->args + 1, call->args, sizeof(NullableDatum) * call->nargs);
    const Datum view = FunctionCallInvoke(inner);
    call->isnull = inner->isnull;
    return view;
}

// An error is raised again from here, without the functions and statements that it came through.
Datum without_inner_context(FunctionCallInfo call) {
    MemoryContext memory = CurrentMemoryContext;
    volatile Datum view = 0;
    ErrorData *volatile error = nullptr;
    PG_TRY();
    { view = call_worker(call); }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    if (error != nullptr) {
        error->context = error->internalquery = nullptr;
        error->cursorpos = error->internalpos = 0;
        ThrowErrorData(error);
    }
    return view;
}

ObjectAddress own_relation(Oid relation, char kind) {
    if (get_rel_relkind(relation) != kind)
        ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                        errmsg("uadb._drop_with takes a table and a view")));
    if (!pg_class_ownercheck(relation, GetUserId()))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(relation));
    return {RelationRelationId, relation, 0};
}

}  // namespace
}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_labeling);
Datum uadb_labeling(PG_FUNCTION_ARGS) { return uadb::without_inner_context(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_drop_with);
Datum uadb_drop_with(PG_FUNCTION_ARGS) {
    const ObjectAddress table = uadb::own_relation(PG_GETARG_OID(0), RELKIND_RELATION);
    const ObjectAddress view = uadb::own_relation(PG_GETARG_OID(1), RELKIND_VIEW);
    recordDependencyOn(&table, &view, DEPENDENCY_AUTO);
    PG_RETURN_VOID();
}
}

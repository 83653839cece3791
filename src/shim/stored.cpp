// The SQL functions beneath uadb.materialize, uadb.refresh and uadb.drop_stored.
#include "model/stored/format.h"
#include "pg/query.h"

extern "C" {
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "funcapi.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/guc.h"
#include "utils/rel.h"
}

namespace uadb {
namespace {

struct Definition {
    stored::Marker marker;
    Oid guess;
    Oid owner;
};

// The FROM item, if the view is exactly what uadb.materialize writes.
const RangeTblEntry *stored_table(const Query *query) {
    const Call call = call_of(query->jointree->quals);
    const Exprs items = query->jointree->fromlist;
    if (!call.is("is_stored") || items.size() != 1 || !IsA(items[0], RangeTblRef) ||
        query->groupClause != NIL || query->distinctClause != NIL || query->sortClause != NIL ||
        query->limitCount != nullptr || query->limitOffset != nullptr ||
        list_length(query->targetList) != stored::Marker(call.arguments()).width)
        return nullptr;
    for (const TargetEntry *entry : outputs_of(query)) {
        if (!IsA(entry->expr, Var) || castNode(Var, entry->expr)->varattno != entry->resno)
            return nullptr;
    }
    const RangeTblEntry *entry = entry_at(query, castNode(RangeTblRef, items[0])->rtindex);
    return entry->rtekind == RTE_RELATION ? entry : nullptr;
}

// Gives its lock back, so that of two refreshes one can still replace the view.
Definition definition_of(Oid view) {
    Relation relation = try_relation_open(view, AccessShareLock);
    if (relation == nullptr)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", view)));
    const Query *query =
        relation->rd_rel->relkind == RELKIND_VIEW ? copy_of(get_view_query(relation)) : nullptr;
    const RangeTblEntry *table = query != nullptr ? stored_table(query) : nullptr;
    if (table == nullptr)
        ereport(ERROR,
                (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                 errmsg("\"%s\" is not a stored relation", RelationGetRelationName(relation)),
                 errhint("Give a name that uadb.materialize has created.")));
    const Oid owner = relation->rd_rel->relowner;
    relation_close(relation, AccessShareLock);
    return {stored::Marker(call_of(query->jointree->quals).arguments()), table->relid, owner};
}

// As for a materialized view, the source's functions must not run with the caller's rights.
template <typename F>
void run_as_owner(FunctionCallInfo fcinfo, F work) {
    if (PG_ARGISNULL(0))
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("the stored relation must not be NULL")));
    const Oid view = PG_GETARG_OID(0);
    const Oid owner = definition_of(view).owner;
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

}  // namespace
}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_refresh);
Datum uadb_refresh(PG_FUNCTION_ARGS) {
    uadb::run_as_owner(fcinfo, [](Datum view) {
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
    const uadb::Definition found = uadb::definition_of(PG_GETARG_OID(0));
    TupleDesc row = nullptr;
    get_call_result_type(fcinfo, nullptr, &row);
    Datum values[] = {ObjectIdGetDatum(found.marker.source), ObjectIdGetDatum(found.guess),
                      ObjectIdGetDatum(found.marker.others), Int32GetDatum(found.marker.width),
                      found.marker.summary};
    bool nulls[lengthof(values)] = {};
    PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(row), values, nulls)));
}

PG_FUNCTION_INFO_V1(uadb_added_types);
Datum uadb_added_types(PG_FUNCTION_ARGS) {
    Relation source = relation_open(PG_GETARG_OID(0), AccessShareLock);
    List *types = NIL;
    for (int i = 0; i < source->rd_att->natts; ++i) {
        if (!TupleDescAttr(source->rd_att, i)->attisdropped)
            types = lappend_oid(types, TupleDescAttr(source->rd_att, i)->atttypid);
    }
    if (list_length(types) > uadb::stored::most_columns)
        ereport(ERROR,
                (errcode(ERRCODE_TOO_MANY_COLUMNS),
                 errmsg("cannot store the %d columns of \"%s\"", list_length(types),
                        RelationGetRelationName(source)),
                 errhint("A stored relation has at most %d columns.", uadb::stored::most_columns)));
    relation_close(source, NoLock);
    ArrayBuildState *added = nullptr;
    const List *added_types = uadb::stored::Layout(types).added_types();
    for (int i = 0; i < list_length(added_types); ++i)
        added = accumArrayResult(added, ObjectIdGetDatum(list_nth_oid(added_types, i)), false,
                                 REGTYPEOID, CurrentMemoryContext);
    PG_RETURN_DATUM(makeArrayResult(added, CurrentMemoryContext));
}
}

#include "model/stored/definition.h"

#include "model/markers.h"
#include "pg/query.h"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_class.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
}

namespace uadb::stored {

namespace {

// Null for any other kind of relation.
Query *query_of(Relation view) {
    return view->rd_rel->relkind == RELKIND_VIEW ? copy_of(get_view_query(view)) : nullptr;
}

// The FROM item, if the query has the shape that uadb.materialize writes.
const RangeTblEntry *stored_table(const Query *query) {
    const Call call = call_of(query->jointree->quals);
    const Exprs items = query->jointree->fromlist;
    if (!marker_has(call, Trait::is_stored) || items.size() != 1 || !IsA(items[0], RangeTblRef) ||
        query->groupClause != NIL || query->distinctClause != NIL || query->sortClause != NIL ||
        query->limitCount != nullptr || query->limitOffset != nullptr ||
        list_length(query->targetList) != Marker(call.arguments()).width)
        return nullptr;
    AttrNumber previous = 0;
    for (const TargetEntry *entry : outputs_of(query)) {
        const Var *column = AS(Var, entry->expr);
        if (column == nullptr || column->varattno <= previous)
            return nullptr;
        previous = column->varattno;
    }
    const RangeTblEntry *entry = entry_at(query, castNode(RangeTblRef, items[0])->rtindex);
    return entry->rtekind == RTE_RELATION ? entry : nullptr;
}

TableColumn origin_in(const Query *query, AttrNumber column);

TableColumn origin_in(const Query *query, Node *expr) {
    check_stack_depth();
    if (const Call call = call_of(expr); call.role == Role::cell_marker)
        return origin_in(query, call.arguments()[0]);
    if (const auto *relabel = AS(RelabelType, expr))
        return origin_in(query, as_node(relabel->arg));
    const Var *var = AS(Var, expr);
    if (var == nullptr || var->varlevelsup > 0 || var->varattno <= 0)
        return {};
    const RangeTblEntry *entry = entry_at(query, var->varno);
    if (entry->rtekind == RTE_JOIN)
        return origin_in(query, Exprs(entry->joinaliasvars)[var->varattno - 1]);
    if (entry->rtekind == RTE_SUBQUERY)
        return origin_in(entry->subquery, var->varattno);
    return entry->rtekind == RTE_RELATION ? origin_of(entry->relid, var->varattno) : TableColumn{};
}

// The Vars of a set operation lead to its first arm.
TableColumn origin_in(const Query *query, AttrNumber column) {
    query = with_groups_in_place(const_cast<Query *>(query));
    const TargetEntry *entry = get_tle_by_resno(query->targetList, column);
    return entry != nullptr ? origin_in(query, as_node(entry->expr)) : TableColumn{};
}

}  // namespace

Relation open_relation(Oid relation) {
    Relation opened = try_relation_open(relation, AccessShareLock);
    if (opened == nullptr)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", relation)));
    return opened;
}

Definition definition_of(Oid view) {
    Relation relation = open_relation(view);
    const Query *query = query_of(relation);
    const RangeTblEntry *table = query != nullptr ? stored_table(query) : nullptr;
    if (table == nullptr)
        ereport(ERROR,
                (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                 errmsg("\"%s\" is not a stored relation", RelationGetRelationName(relation)),
                 errhint("Give a name that uadb.materialize has created.")));
    const Oid owner = relation->rd_rel->relowner;
    relation_close(relation, AccessShareLock);
    return {Marker(call_of(query->jointree->quals).arguments()), table->relid, owner};
}

TableColumn origin_of(Oid view, AttrNumber column) {
    Relation relation = open_relation(view);
    const Query *query = query_of(relation);
    relation_close(relation, AccessShareLock);
    // Views can form a cycle, which ends in the check of the stack. That needs a frame to stay.
    const TableColumn origin =
        query != nullptr ? origin_in(query, column) : TableColumn{view, column};
    CHECK_FOR_INTERRUPTS();
    return origin;
}

}  // namespace uadb::stored

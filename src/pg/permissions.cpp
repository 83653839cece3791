#include "pg/permissions.h"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_class.h"
#include "nodes/plannodes.h"
#include "parser/parse_node.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

RangeTblEntry *if_unread_view(RangeTblEntry *entry) {
    const bool is_view =
        entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW && !entry->inFromCl;
    return is_view ? entry : nullptr;
}

}  // namespace

Oid view_reader(const Query *query) {
    Relation view = relation_open(view_entry(query)->relid, AccessShareLock);
    const Oid reader = RelationHasSecurityInvoker(view) ? InvalidOid : view->rd_rel->relowner;
    relation_close(view, NoLock);
    return reader;
}

#if PG_VERSION_NUM >= 160000

namespace {

ListOf<Permissions> *shared = nullptr;

Permissions *numbered(ListOf<Permissions> list, const RangeTblEntry *entry) {
    return entry->perminfoindex == 0 ? makeNode(RTEPermissionInfo) : list[entry->perminfoindex - 1];
}

void share(RangeTblEntry *entry, Permissions *permissions) {
    shared->add(permissions);
    entry->perminfoindex = shared->size();
}

// The server leaves the view's identity on the subquery's entry, which the rewriter does not keep.
void move_view_into_its_query(RangeTblEntry *subquery) {
    RangeTblEntry *view = makeNode(RangeTblEntry);
    view->rtekind = RTE_RELATION;
    view->eref = copy_of(subquery->eref);
    view->relid = std::exchange(subquery->relid, InvalidOid);
    view->relkind = std::exchange(subquery->relkind, 0);
    view->rellockmode = std::exchange(subquery->rellockmode, NoLock);
    view->perminfoindex = std::exchange(subquery->perminfoindex, 0);
    subquery->subquery->rtable = lappend(subquery->subquery->rtable, view);
}

}  // namespace

Permissions *permissions_in(const Query *query, const RangeTblEntry *entry) {
    return numbered(query->rteperminfos, entry);
}

Permissions *permissions_of(const RangeTblEntry *entry) { return numbered(*shared, entry); }

void require_select(RangeTblEntry *entry, Oid role) {
    Permissions *permissions = makeNode(RTEPermissionInfo);
    permissions->relid = entry->relid;
    permissions->inh = entry->inh;
    permissions->requiredPerms = ACL_SELECT;
    permissions->checkAsUser = role;
    share(entry, permissions);
}

void require_select(Query *query, const ParseState *parser, Oid role) {
    query->rteperminfos = parser->p_rteperminfos;
    for (Permissions *permissions : ListOf<Permissions>(query->rteperminfos))
        permissions->checkAsUser = role;
}

void forget_selected_columns(RangeTblEntry *entry) {
    if (entry->perminfoindex != 0)
        entry->perminfoindex = permissions_of(entry)->checkAsUser;
}

RangeTblEntry *view_entry(const Query *query) {
    const bool may_have = query->rtable != NIL && query->commandType == CMD_SELECT;
    return may_have ? if_unread_view(llast_node(RangeTblEntry, query->rtable)) : nullptr;
}

Query *with_shared_permissions(Function<Query *()> work) {
    // Folding a constant can plan another statement in the middle of this one.
    ListOf<Permissions> *const outer = shared;
    Query *volatile result = nullptr;
    shared = make<ListOf<Permissions>>();
    PG_TRY();
    { result = work(); }
    PG_FINALLY();
    { shared = outer; }
    PG_END_TRY();
    return result;
}

void share_permissions(Query *query) {
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->perminfoindex != 0)
            share(entry, permissions_in(query, entry));
        if (entry->rtekind == RTE_SUBQUERY && entry->relkind == RELKIND_VIEW)
            move_view_into_its_query(entry);
    }
    query->rteperminfos = NIL;
}

void restore_permissions(Query *query) {
    query->rteperminfos = NIL;
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->perminfoindex == 0)
            continue;
        query->rteperminfos = lappend(query->rteperminfos, copy_of(permissions_of(entry)));
        entry->perminfoindex = list_length(query->rteperminfos);
    }
}

#else

Permissions *permissions_in(const Query * /*query*/, const RangeTblEntry *entry) {
    return permissions_of(entry);
}

Permissions *permissions_of(const RangeTblEntry *entry) {
    return const_cast<RangeTblEntry *>(entry);
}

void require_select(RangeTblEntry *entry, Oid role) {
    entry->requiredPerms = ACL_SELECT;
    entry->checkAsUser = role;
}

void require_select(Query * /*query*/, const ParseState *parser, Oid role) {
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(parser->p_rtable))
        require_select(entry, role);
}

void forget_selected_columns(RangeTblEntry *entry) { entry->selectedCols = nullptr; }

RangeTblEntry *view_entry(const Query *query) {
    return query->rtable != NIL ? if_unread_view(linitial_node(RangeTblEntry, query->rtable))
                                : nullptr;
}

Query *with_shared_permissions(Function<Query *()> work) { return work(); }
void share_permissions(Query * /*query*/) {}
void restore_permissions(Query * /*query*/) {}

#endif

void add_unread_entry(PlannedStmt *plan, [[maybe_unused]] const Query *query,
                      const RangeTblEntry *entry) {
    RangeTblEntry *added = copy_of(entry);
#if PG_VERSION_NUM >= 160000
    if (entry->perminfoindex != 0) {
        plan->permInfos = lappend(plan->permInfos, copy_of(permissions_in(query, entry)));
        added->perminfoindex = list_length(plan->permInfos);
    }
#endif
    plan->rtable = lappend(plan->rtable, added);
    plan->relationOids = lappend_oid(plan->relationOids, entry->relid);
}

}  // namespace uadb

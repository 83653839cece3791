// The privileges that are checked for the entries of a range table. From PostgreSQL 16 they lie in
// a list of the entry's query; in the common form of pg/trees.h, in one list for the statement.
#pragma once

#include "pg/lazy.h"

struct ParseState;
struct PlannedStmt;

namespace uadb {

// What is checked for one entry: requiredPerms, checkAsUser and selectedCols.
#if PG_VERSION_NUM >= 160000
using Permissions = RTEPermissionInfo;
#else
using Permissions = RangeTblEntry;
#endif

// The permissions of an entry for a relation, in a tree of the server's.
Permissions *permissions_in(const Query *query, const RangeTblEntry *entry);
// The same in a tree of the common form.
Permissions *permissions_of(const RangeTblEntry *entry);
// Has a new entry in the common form checked for SELECT, as `role` or else the current user.
void require_select(RangeTblEntry *entry, Oid role);
// The same for the entries that `parser` has made for a query of the server's.
void require_select(Query *query, const ParseState *parser, Oid role);
// Makes the entry equal to any other for its relation that is read with the same privileges. It is
// then only good for comparing.
void forget_selected_columns(RangeTblEntry *entry);

// Has `plan` check the privileges of an entry of the server's `query`, and depend on its relation.
void add_unread_entry(PlannedStmt *plan, const Query *query, const RangeTblEntry *entry);

// In the common form: the entry, not in FROM, for the view that this query has replaced. Null if
// it is no view's query.
RangeTblEntry *view_entry(const Query *query);
// The role whose privileges apply inside such a view; InvalidOid for the current user.
Oid view_reader(const Query *query);

// For pg/trees.cpp: runs `work` with an empty list for the statement, and moves one query level's
// permissions to that list and back.
Query *with_shared_permissions(Function<Query *()> work);
void share_permissions(Query *query);
void restore_permissions(Query *query);

}  // namespace uadb

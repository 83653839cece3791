// Query trees differ between server versions in how they note privileges, views, outer joins and
// groups. The rewriter works on one common form, into which a tree is brought and from which it
// returns.
#pragma once

#include "pg/lazy.h"

struct ParseState;

namespace uadb {

// What is checked for one entry of a range table: requiredPerms, checkAsUser and selectedCols.
using Permissions = RangeTblEntry;

// The permissions of an entry for a relation, in a tree of the server's.
Permissions *permissions_in(const Query *query, const RangeTblEntry *entry);
// The same in a tree of the common form.
Permissions *permissions_of(const RangeTblEntry *entry);
// Has a new entry in the common form checked for SELECT, as `role` or else the current user.
void require_select(RangeTblEntry *entry, Oid role);
// The same for the entries that `parser` has made for a query of the server's.
void require_select(Query *query, const ParseState *parser, Oid role);
// Makes the entry equal to any other for its relation that is read with the same privileges.
void forget_selected_columns(RangeTblEntry *entry);

// In the common form: the entry, not in FROM, for the view that this query has replaced. Null if
// it is no view's query.
RangeTblEntry *view_entry(const Query *query);
// The role whose privileges apply inside such a view; InvalidOid for the current user.
Oid view_reader(const Query *query);

// Runs `work` on a copy of the statement in the common form, and gives its result, which may be
// null, the server's form.
Query *in_common_form(const Query *statement, Function<Query *(Query *)> work);
// During that work: a further tree of the server's, in the common form.
Query *to_common_form(Query *query);
// During that work: the plan for a part of the statement that reads no outer query.
PlannedStmt *plan_alone(const Query *query);
// One level of a tree of the server's, with its grouped expressions written out in place.
Query *with_groups_in_place(Query *query);

}  // namespace uadb

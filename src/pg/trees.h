// Query trees differ between server versions in how they note privileges, views, outer joins and
// groups. The rewriter works on one common form, close to that of PostgreSQL 15:
//
// - an entry of a range table can move to another query, and takes its privileges along;
// - the query of a view holds an entry for the view, on which privileges are checked;
// - a Var does not say which outer joins can make it NULL, and a new join lists no columns;
// - grouped expressions stand where they are used.
//
// What leaves the common form is again a tree that the server's parser could have made.
#pragma once

#include "pg/lazy.h"
#include "pg/permissions.h"

namespace uadb {

// Runs `work` on a copy of the statement in the common form, and gives its result, which may be
// null, the server's form.
Query *in_common_form(const Query *statement, Function<Query *(Query *)> work);
// During that work: changes a further tree of the server's to the common form.
Query *to_common_form(Query *query);
// During that work: a copy in the server's form of a query that reads no outer one, and its plan.
Query *in_server_form(const Query *query);
PlannedStmt *plan_alone(const Query *query);

// One level of a tree of the server's, with its grouped expressions written out in place.
Query *with_groups_in_place(Query *query);

// Calls `visit` on the query and each one beneath it, inner ones first.
void each_query(Query *query, Function<void(Query *)> visit);

}  // namespace uadb

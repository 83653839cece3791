// Changes to the shape of an analysed, outermost SELECT. All work in place, since the hook's caller
// keeps its pointer to the Query.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Appends `uadb.certain() AS name`, with underscores added while the name is that of another column
// or in `taken`, a list of String.
void append_label(Query *query, const char *name, List *taken = NIL);

// Adds the term `uadb.answers(kind, exact)` to WHERE, which seals the level.
void add_answers_term(Query *query, const char *kind, bool exact);

// Makes `query` into `SELECT * FROM (query)`, and returns the subquery.
Query *push_down(Query *query);

// Overwrites `query` with `other`, except for what identifies the statement.
void replace_query(Query *query, const Query *other);

}  // namespace uadb

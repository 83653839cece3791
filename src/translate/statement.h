// A whole statement, after views and row security are expanded.
#pragma once

#include "pg/nodes.h"

namespace uadb {

struct Rewritten {
    // Null if the statement has no marker or inspector.
    Query *query = nullptr;
    // What its plan depends on beyond what the planner will find.
    List *functions = NIL;
    bool depends_on_role = false;
};

// `labels` is the setting uadb.labels. SQL functions in `query` may be inlined in place. With
// `as_text`, the outcome is one that can be deparsed and pasted.
Rewritten rewrite_statement(Query *query, bool labels, bool as_text = false);

}  // namespace uadb

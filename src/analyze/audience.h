// Who gets the rows of a bare SELECT that is being analysed. The server does not tell its hook, and
// the library may have been loaded in the middle of the statement, so this is read off the
// statement's text and the server's own state.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "access/tupdesc.h"
#include "parser/parse_node.h"
}

namespace uadb {

struct Audience {
    // False for a view's or a function's query, whose shape is not ours to change.
    bool is_client = false;
    // The columns that a prepared statement promised, when it is analysed again.
    TupleDesc promised = nullptr;
    // It stands in CREATE VIEW, or in a similar statement.
    bool is_being_defined = false;
    // The hook has met it before, as a part of EXPLAIN or DECLARE.
    bool has_seen_it = false;
};

Audience audience_of(const ParseState *state, const Query *query);

}  // namespace uadb

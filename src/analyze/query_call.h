// `SELECT * FROM uadb.query(…)`: recognising it, reading its arguments and analysing its text.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "parser/parse_node.h"
}

namespace uadb {

struct QueryCall {
    Query *query = nullptr;  // what the text says, without locations
    const char *answers = nullptr;
    bool exact = false;

    bool has_options() const { return exact || strcmp(answers, "best_guess") != 0; }
};

// Null unless `query` reads uadb.query. It is an error if `query` does more than page through it.
QueryCall *query_call_in(ParseState *state, const Query *query);

// A text with IS clauses as a query with markers and no label. It sees the parameters that `outer`
// sees, and its locations and error positions refer to `text`.
Query *analyze_query_text(const char *text, const ParseState *outer);

}  // namespace uadb

// `SELECT * FROM uadb.query(…)`: recognising it, reading its arguments and analysing its text.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "parser/parse_node.h"
}

namespace uadb {

struct HelperCall {
    Query *query = nullptr;  // what the text says, without locations
    const char *answers = nullptr;
    bool exact = false;

    bool has_options() const { return exact || strcmp(answers, "best_guess") != 0; }
};

// Null unless `query` reads uadb.query. It is an error if `query` does more than page through it.
HelperCall *helper_call_in(ParseState *state, const Query *query);

}  // namespace uadb

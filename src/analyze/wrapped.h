// Tools wrap the query that they are given: SELECT count(*) FROM (SELECT * FROM uadb.query(...)) t.
//
// The parser has taken uadb.query for a function with one column. So a level around it may select
// that column alone, which stands for `*`, or not read it at all.
#pragma once

#include "pg/lazy.h"

extern "C" {
#include "parser/parse_node.h"
}

namespace uadb {

// Offers `splice` each subquery in FROM or WITH beneath `query`. It returns true if it has put a
// query with other columns in that one's place. Returns whether it has done so anywhere.
bool splice_beneath(ParseState *state, Query *query, Function<bool(Query *)> splice);

}  // namespace uadb

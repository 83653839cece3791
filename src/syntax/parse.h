// From the text of a query in the paper's syntax to an analysed query with markers.
#pragma once

#include "syntax/clause.h"

extern "C" {
#include "parser/parse_node.h"
}

namespace uadb {

// `text` must be one read-only SELECT. It sees the parameters and variables that `outer` sees.
// Error positions, and the locations in the result, refer to `text`.
Query *analyze_with_clauses(const char *text, const ParseState *outer, Grammar grammar);

// Where an error's position, which counts characters from 1, lies in `text`.
int byte_offset(const char *text, int position);

}  // namespace uadb

// Ties each IS clause to its FROM item, and turns the pair into a subquery.
//
// The server's parser does the work. Each clause is overwritten with `CROSS JOIN _`, padded to the
// same length, so locations stay true, the item is the join's left neighbour, and an alias after
// the clause lands on the placeholder `_`.
#pragma once

#include "syntax/clause.h"

extern "C" {
#include "parser/parse_node.h"
}

namespace uadb {

// `SELECT source.* FROM source WHERE marker`. The star and `marker` are column references with the
// clause's location, to be resolved during analysis, once the source's columns are known.
struct MarkedItem {
    const Clause *clause = nullptr;
    const char *source_name = nullptr;
    Alias *alias = nullptr;
    ListOf<const char> named_elsewhere;  // annotation columns that the query uses
};

// `text` with placeholders for its clauses.
char *mask_clauses(const char *text, ListOf<Clause> clauses);

// Replaces the placeholders in `statement`, which was parsed from the masked text in `state`.
ListOf<MarkedItem> attach_clauses(ParseState *state, SelectStmt *statement, ListOf<Clause> clauses);

}  // namespace uadb

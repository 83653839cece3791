// The IS clauses: the form of their grammar, and how they are found in a query's text.
#pragma once

#include <array>

#include "syntax/tokens.h"

namespace uadb {

// What stands between the parentheses of a clause's part.
enum class Content {
    column,
    columns,    // several make a ROW
    variables,  // each `v` or `v FOR a`
    string,
    table,
};

// One part of a clause, such as `PROBABILITY (p)`. It becomes an argument of the marker.
struct PartSyntax {
    const char *word = nullptr;
    const char *second_word = nullptr;
    Content content = Content::column;
    bool required = true;
    bool annotation = true;  // its columns are left out of `*`
};

constexpr int max_parts = 4;

// One form of clause, such as `IS TI WITH PROBABILITY (…)`.
struct ClauseSyntax {
    const char *model = nullptr;
    const char *synopsis = nullptr;
    std::array<PartSyntax, max_parts> parts = {};
    // The function that the clause stands for.
    const char *marker = nullptr;
};

// The table in model/markers.cpp has the clauses. Those of one model follow each other.
using Grammar = ListOf<const ClauseSyntax>;

struct PartItem {
    const Token *token = nullptr;
    const Token *cell = nullptr;  // the `a` of `v FOR a`
};

struct Clause {
    const ClauseSyntax *syntax = nullptr;
    std::array<ListOf<PartItem>, max_parts> parts;  // as in `syntax`; empty if not given
    int start = 0;                                  // byte offsets in the text
    int end = 0;
    bool follows_subquery = false;  // directly, so that the subquery has no alias yet
    int table_command = -1;         // after `TABLE name`: where the name starts
};

// The clauses in `text`, in order. A malformed one is a syntax error with its position.
ListOf<Clause> find_clauses(const char *text, Grammar grammar);

// Says that the error being raised is about a clause that follows no table or subquery.
int errmisplaced_clause();

}  // namespace uadb

// A linked subquery that looks in one FROM clause for the rows that go with an outer row.
#pragma once

#include "pg/query.h"

namespace uadb {

// Calls `replace(var, depth)` for each Var, also in subqueries, which add to `depth`.
template <typename F>
Node *map_vars(Node *node, Index depth, F replace) {
    if (auto *var = AS(Var, node))
        return replace(var, depth);
    if (auto *query = AS(Query, node))
        return as_node(
            map_parts(query, [&](Node *part) { return map_vars(part, depth + 1, replace); }));
    return map_children(node, [&](Node *child) { return map_vars(child, depth, replace); });
}

struct Search {
    // Null unless the sublink is an EXISTS or an aggregate without groups, whose FROM clause reads
    // nothing of the level that the sublink stands in.
    static Search *in(SubLink *link);

    // Whether both have the same FROM clause and keys.
    bool is_like(const Search *other) const;
    // Whether to run it for each row of `level`, where it stands, costs less than to read all its
    // rows once. That takes an index, or few rows in `level`.
    bool is_cheap_for(const Query *level) const;
    // The same question as a boolean expression in which an index on an imputed key can be used.
    // Null unless it is an EXISTS with such a key.
    Node *by_given_key() const;

    SubLink *link = nullptr;
    Query *query = nullptr;

    // The terms of its WHERE, by what they read.
    Exprs outer;
    Exprs inner;
    // Equalities, with the inner side on the left.
    Exprs keys;
    // Also the inner ones that can fail, which must not meet rows that no outer row asks for.
    Exprs mixed;
};

}  // namespace uadb

// Rows merged on keys: the base of DISTINCT, GROUP BY and the set operations.
//
// A group is known by its keys, so they are fixed. It exists for certain if one of its rows does
// and has fixed keys. A row whose keys are not fixed is a stray: in another world it may be in any
// group within its bounds, or in one that is not carried.
#pragma once

#include "rewrite/scope.h"

namespace uadb {

class Grouping {
public:
    // `mode` is that of the input. With no keys there is one group, even of no rows, unless
    // `needs_row`.
    Grouping(Rel *input, Keys keys, const Scope *scope, Mode mode, bool needs_row = false);

    Rel *input() const { return input_; }
    Keys input_keys() const { return input_keys_; }
    Exprs keys() const { return keys_; }
    // Where of_group() defines its symbols.
    Block *groups() const { return groups_; }
    // The groups, from which all that is said of them can be read.
    Block *block() const { return across_; }
    // Whether a group has a row wherever it exists.
    bool is_never_empty() const { return never_empty_; }

    // Of an input row: its keys are fixed; it is in its group in every world.
    Node *stays() const { return stays_(); }
    Node *sure() const { return all_of({input_->exists(), stays()}); }

    // `expr` with its aggregates computed over the group's carried rows.
    Node *of_group(Node *expr, const char *name) const { return hold(groups_, expr, name); }
    Node *has_row(Node *condition) const;

    // Over all carried rows that pass the condition and may be in the group in some world.
    Node *may_have_row(Node *condition) const;
    Node *most_rows(Node *condition) const;
    // `name` is sum, min or max.
    Node *gather(const char *name, Node *value, Node *condition) const;
    // Rows that are not carried may be in the group.
    Node *is_open() const { return open_(); }

    // The groups as a relation in the input's mode.
    Rel *rel();

private:
    Node *key_column(Node *value, Key *key, Mode mode);
    Node *from_strays(const char *name, Node *partial) const;
    Node *strays_reach() const;

    Rel *input_;
    const Scope *scope_;
    Keys input_keys_;
    bool never_empty_;
    Block *groups_;
    Block *across_;
    Window *neighbours_;
    Exprs keys_;
    LazyExpr stays_;
    LazyExpr open_;
    LazyExpr reached_;
    const char *gap_ = nullptr;
    bool parts_strays_ = false;
};

// One row for each combination of the columns' values. `clauses` say how to compare them.
Result distinct(Result input, ListOf<SortGroupClause> clauses, const Scope *scope, Mode mode);

}  // namespace uadb

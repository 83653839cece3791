// Rows merged on keys: the base of DISTINCT, GROUP BY and the set operations.
//
// A group is known by its keys, so they are fixed. It exists for certain if one of its rows does
// and has fixed keys. A row whose keys are not fixed is a stray: in another world it may be in any
// group within its bounds, or in one that is not carried.
#pragma once

#include "operators/context.h"
#include "operators/pool.h"

namespace uadb {

class Grouping final : public Pool {
public:
    // `mode` is that of the input. With no keys there is one group, even of no rows, unless
    // `needs_row`.
    Grouping(Rel *input, Keys keys, const Context *context, Mode mode, bool needs_row = false);

    Keys input_keys() const { return input_keys_; }
    Exprs keys() const { return keys_; }
    // Where of_group() defines its symbols.
    Block *groups() const { return groups_; }
    // The groups, from which all that is said of them can be read.
    Block *block() const { return across_; }

    // A row stays in its group if its keys are fixed.
    Node *stays() const override { return stays_(); }
    Node *of_group(Node *expr, const char *name) const override {
        return hold(groups_, expr, name);
    }
    Node *may_have_row(Node *condition) const override;
    Node *most_rows(Node *condition) const override;
    Node *gather(const char *name, Node *value, Node *condition) const override;
    Node *is_open() const override { return open_(); }

    // The groups as a relation in the input's mode.
    Rel *rel();

private:
    Node *key_column(Node *value, Key *key, Mode mode);
    Node *from_strays(const char *name, Node *partial) const;
    Node *strays_reach() const;

    const Context *context_;
    Keys input_keys_;
    Block *groups_;
    Block *across_;
    Window *neighbours_;
    Exprs keys_;
    LazyExpr stays_;
    LazyExpr open_;
    LazyExpr reached_;
    const char *unlistable_by_ = nullptr;
    bool parts_strays_ = false;
};

// One row for each combination of the columns' values. `clauses` say how to compare them.
Result distinct(Result input, ListOf<SortGroupClause> clauses, const Context *context, Mode mode);

}  // namespace uadb

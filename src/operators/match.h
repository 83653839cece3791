// A condition on rows of all worlds: which carried rows it lets through, and what it does to their
// flags. Filters and joins share it.
//
// A row is kept unless the condition is never true. An equality between two inputs is the
// exception: "equal or unknown" would turn a hash join into a nested loop, so it is tested as
// carried, and the pairs that this misses make the result open.
#pragma once

#include "operators/context.h"

namespace uadb {

class Match {
public:
    // `rows` is the product of the inputs, before the condition.
    Match(Exprs terms, Rel *rows, const Context *context, Mode mode);

    // The conditions to apply. The second kind must not be moved into the inputs.
    Exprs movable() const { return movable_; }
    Exprs in_place() const { return in_place_; }
    // The same pairs match in every world.
    bool is_settled() const {
        return relaxed_.empty() && strict_.empty() && links_.empty() && !erratic_;
    }

    // For a row that was kept: it passes in every world; it passes as carried.
    Node *certain() const;
    Node *passes(Node *runs) const;

    // Some row that passes in some world was not kept.
    Node *misses_rows() const;
    // The same, for one row of the other input and its partners in `side`.
    Node *misses_partners_in(Rel *side) const;
    // An equality that is tested as carried reads a value that is not fixed.
    bool has_loose_link() const;

    const char *unlistable_by() const { return unlistable_by_; }

private:
    struct Link {
        Node *left;
        Node *right;
    };

    Node *runs_in_place() const;
    void add(Node *term);
    bool joins_inputs(Node *term) const;
    bool is_joined_anyway(Node *term) const;
    bool is_outer(Node *expr) const;
    Rel *input_with(Node *expr, bool may_be_lateral) const;

    Rel *rows_;
    const Context *context_;
    Mode mode_;
    Exprs movable_;
    Exprs in_place_;
    Exprs relaxed_;
    // Tested as carried, beneath a security barrier.
    Exprs strict_;
    ListOf<Link> links_;
    bool erratic_ = false;
    const char *unlistable_by_ = nullptr;
};

}  // namespace uadb

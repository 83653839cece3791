// A condition on rows of all worlds: which carried rows it lets through, and what it does to their
// flags. Filters and joins share it.
//
// A row is kept unless the condition is true in no world, and passes for certain if it is true in
// all. An equality between two inputs is the exception: "equal or unknown" would turn a hash join
// into a nested loop, so it is tested as carried, and the pairs that this misses make the result
// open.
//
// A term that can fail runs as the user wrote it on the rows that the plain query shows it, with
// its errors. Only the other rows meet it under the guard:
//
//   WHERE 10 / x > 2    becomes    WHERE CASE WHEN guessed THEN 10 / x > 2 ELSE <guarded> END
#pragma once

#include "operators/context.h"

namespace uadb {

class Match {
public:
    // `rows` is the product of the inputs, before the condition. Pins what the terms read.
    Match(Exprs terms, Rel *rows, const Context *context, Mode mode);

    // The conditions to apply. The second kind must not be moved into the inputs.
    Exprs movable() const { return movable_; }
    Exprs in_place() const { return in_place_; }
    bool is_same_in_all_worlds() const { return is_same_in_all_worlds_; }

    // For a row that was kept: it passes in every world; it passes as carried, given that its
    // inputs are guessed.
    Node *certain() const;
    Node *passes() const;
    // Has the subqueries of those two searched only once for each row of `block`, which has the
    // kept rows. Returns the block from which both can then be read.
    Block *search_in(Block *block);

    // Some row that passes in some world was not kept.
    Node *misses_rows() const;
    // The same, for one row of the other input and its partners in `side`.
    Node *misses_partners_in(Rel *side) const;
    // An equality that is tested as carried reads a value that is not fixed.
    bool has_loose_link() const;

    // The construct that keeps some world's rows from being listed, if any.
    const char *unlistable_by() const { return unlistable_by_; }

private:
    void pin_operands(Node *term) const;
    void classify(Node *term);
    void add_link(Node *equality);
    void add_fallible(Node *term);
    ListOf<Rel> inputs_read_by(Node *expr) const;
    Node *runs_on_inputs_of(Node *expr) const;
    bool joins_inputs(Node *term) const;
    bool is_joined_anyway(Node *term) const;
    bool is_outer(Node *expr) const;
    Rel *input_with(Node *expr, bool may_be_lateral) const;

    Rel *rows_;
    const Context *context_;
    Mode mode_;
    Exprs movable_;
    Exprs in_place_;

    // Terms that keep a row unless they are true in no world: those that cannot fail, without and
    // with a search for rows, and those that can.
    Exprs harmless_;
    Exprs searching_;
    Exprs fallible_;
    // For each harmless and each fallible one: it was tested as written on fixed values, and so is
    // true in every world. A later pin does not change how it was tested.
    Exprs tested_on_fixed_;
    // The fallible ones that a guessed row can be kept without passing.
    Exprs to_run_again_;
    // Terms that are tested as carried: equalities between inputs, terms beneath a security
    // barrier, and volatile ones.
    Exprs links_;
    Exprs hiding_;
    Exprs volatile_;

    // The searching terms are true in every world; they are true as carried.
    LazyExpr searches_hold_;
    LazyExpr searches_pass_;
    bool is_same_in_all_worlds_ = true;
    const char *unlistable_by_ = nullptr;
};

}  // namespace uadb

// What is known of an expression over labelled cells, in all worlds that have the row.
// The expressions built here never raise an error, whichever row they meet.
#pragma once

#include "flags/rel.h"

namespace uadb {

// Its value is identical to the carried one.
Node *fixed(Node *expr);
Node *all_fixed(Exprs exprs);
Node *never_null(Node *expr);
// It is fixed, and NULL.
Node *always_null(Node *expr);

// It is NULL or within these; NULL if there is no known bound.
Node *lower_bound(Node *expr);
Node *upper_bound(Node *expr);
// Any of these in the sense of Fact: only where it is not fixed.
Node *fact_of(Node *expr, Fact which);
// Whether it can have bounds where it is not fixed.
bool has_bounds(Node *expr);
// The number is neither NULL, NaN nor huge.
Node *is_finite(Node *number);

// The condition has this outcome.
Node *holds(Node *condition, Outcome outcome);
// The outcome of p where NOT p has this one.
Outcome negated(Outcome outcome);
// It has this outcome as carried.
Node *has_outcome(Node *condition, Outcome outcome);
// holds(condition, is_true), for a row on which it is known to be true as carried.
Node *stays_true(Node *condition);

// Whether evaluating it can raise an error or have an effect.
bool needs_guard(Node *expr);
bool varies(Node *expr);
// Its carried value, or NULL where that cannot be computed; and whether it can.
Node *safely(Node *expr);
Node *succeeds(Node *expr);

// Once pinned, it reads a cell whose value is still unknown, as an imputed one is. Another cell is
// fixed unless it cannot be computed.
bool reads_unknown_value(Node *expr);

void pin(Node *expr);
const char *unlistable(Node *expr);

// The symbols that `expr` reads, also through floating ones.
Exprs columns_in(Node *expr);
// Whether one of those is a column of `rel`.
bool provides_any(const Rel *rel, Node *expr);

// For the rules themselves.

// Every cell that it reads is fixed.
Node *inputs_fixed(Node *expr);
// The finer rules repeat parts of an expression, so a large one does without them.
bool is_small(Node *expr);
// The value that `expr` passes on unchanged, or else null.
Node *relabelled(Node *expr);

// It is a symbol, perhaps relabelled.
bool is_cell(Node *expr);
// One record that lists its alternatives decides it, so nothing is to be learnt from its parts.
bool has_alternatives(Node *expr);
// What the alternatives of its records tell beyond the facts of its cells; null if nothing.
Node *told_by_alternatives(Node *expr, Fact which);

// Where it is not fixed: its bounds, and that it is not NULL.
struct Span {
    Node *lower;
    Node *upper;

    bool is_unknown() const { return is_null_constant(lower) && is_null_constant(upper); }
};
Span span_of(Node *expr);
Node *never_null_in_doubt(Node *expr);

// A CASE, COALESCE or NULLIF as the values that it chooses from.
struct Branch {
    Node *value;
    // No world chooses it; every world does.
    Node *never;
    Node *always;
};
ListOf<Branch> branches_of(Node *expr);

}  // namespace uadb

// What is known of an expression over labelled cells, in all worlds that have the row.
//
// A function that returns a Node builds an SQL expression over the carried row, which never raises
// an error, whichever row it meets. Where that is a condition, it is never NULL, and false only
// means "not known".
#pragma once

#include "flags/rel.h"

namespace uadb {

// The expression's value is identical to the carried one.
Node *fixed(Node *expr);
Node *all_fixed(Exprs exprs);
// Every cell that the expression reads is fixed. This is the cheapest reason for fixed().
Node *inputs_fixed(Node *expr);

Node *never_null(Node *expr);
// The expression is fixed, and NULL.
Node *always_null(Node *expr);

// The expression is NULL or within these bounds. A bound is NULL where it is unknown.
Node *lower_bound(Node *expr);
Node *upper_bound(Node *expr);
// Whether some row on which the expression is not fixed may have a bound for it.
bool has_bounds(Node *expr);
// The fact for a cell that holds the expression. Unlike the functions above, it need only be right
// on rows where the expression is not fixed.
Node *fact_of(Node *expr, Fact which);

// The number, as carried, is neither NULL nor NaN, and small enough to be summed.
Node *is_finite(Node *number);

// The condition has this outcome in every world.
Node *holds(Node *condition, Outcome outcome);
// holds(condition, is_true), for a row on which the condition is known to be true as carried.
Node *stays_true(Node *condition);
// The condition has this outcome as carried. False where it cannot be computed.
Node *has_outcome(Node *condition, Outcome outcome);
// The outcome of p where NOT p has this one.
Outcome negated(Outcome outcome);

// Whether the expression is volatile, also through floating symbols.
bool varies(Node *expr);
// Whether it is that, or fallible.
bool needs_guard(Node *expr);
// The carried value under the guard: NULL where it cannot be computed. That hides errors, so a
// best-guess row's value must come from evaluated() instead.
Node *safely(Node *expr);
// The carried value can be computed.
Node *succeeds(Node *expr);

// Cell::pin() and Cell::unlistable() for every cell that the expression reads.
void pin(Node *expr);
const char *unlistable(Node *expr);
// Whether a pinned expression reads a cell whose value is still unknown, as an imputed one is. Any
// other pinned expression is fixed wherever it can be computed, but for how equal values are
// written.
bool reads_unknown_value(Node *expr);

// The symbols that the expression reads, also through floating ones.
Exprs columns_in(Node *expr);
// Whether one of those is a column of `rel`.
bool provides_any(const Rel *rel, Node *expr);

// The rest serves the rules in this folder.

// Whether the expression is small enough for the finer rules, which repeat its parts.
bool is_small(Node *expr);
// The value that `expr` passes on under another type, collation or name, or else null.
Node *relabelled(Node *expr);
// Whether the expression is a symbol, perhaps relabelled.
bool is_cell(Node *expr);

// Whether one record that lists its alternatives decides the expression. What those tell is then
// all there is to know.
bool has_alternatives(Node *expr);
// A fact from evaluating the expression on its records' alternatives. Null if they cannot tell, or
// can tell no more than a cell's own facts.
Node *told_by_alternatives(Node *expr, Fact which);

// The two bounds of fact_of().
struct Span {
    Node *lower;
    Node *upper;

    bool is_unknown() const { return is_null_constant(lower) && is_null_constant(upper); }
};
Span span_of(Node *expr);
// Fact::never_null of fact_of().
Node *never_null_in_doubt(Node *expr);

// One of the values that a CASE, COALESCE or NULLIF chooses from.
struct Branch {
    Node *value;
    // No world chooses the value.
    Node *never;
    // Every world chooses it.
    Node *always;
};
ListOf<Branch> branches_of(Node *expr);

}  // namespace uadb

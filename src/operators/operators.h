// The operators on labelled relations. Each takes its inputs in the mode that it needs; the query
// level that calls it sees to that.
//
// An operator pins the cells that it needs before it reads any flag of its inputs, since a flag is
// built once. Operators above may pin more later. What was built before such a pin stays sound, but
// may not gain by it; and what a condition was tested with must be remembered, not asked for again.
#pragma once

#include "operators/context.h"

namespace uadb {

// project.cpp

// `expr` where `runs` holds, and elsewhere a stand-in that cannot fail.
Node *evaluated(Node *expr, LazyExpr runs);
// A column of `block` for that.
Node *computed(Block *block, Node *expr, const char *name, LazyExpr runs);
// Where the plain query evaluates expressions on a row of `rel`.
LazyExpr runs_on(Rel *rel, const Context *context);
// For a function that cannot fail itself: the call with its fallible arguments computed in `block`.
Node *with_guarded_arguments(Node *call, Block *block, LazyExpr runs);
Result project(Rel *input, Exprs exprs, const Context *context);
// The same for calls of set-returning functions, which advance together.
Result expand(Rel *input, Exprs calls, const Context *context, Mode mode);

// filter.cpp

// The rows for which the condition is true, in `mode`.
Rel *filter(Rel *input, Node *condition, const Context *context, Mode mode);

// join.cpp

// All combinations of the inputs' rows. With no inputs, one row.
Rel *product(ListOf<Rel> inputs, const Context *context);

// outer_join.cpp

struct OuterJoin {
    Rel *left = nullptr;
    Rel *right = nullptr;
    Node *condition = nullptr;
    bool full = false;
    // The rows are to be counted, more than compared on the right side's columns.
    bool counted = false;
};

struct Padded {
    Rel *rel = nullptr;
    // The joined column for an expression over one side.
    Function<Node *(Node *)> left;
    Function<Node *(Node *)> right;
};

// The right side, and the left of a full join, must carry other worlds.
Padded outer_join(const OuterJoin &join, const Context *context, Mode mode);

// union.cpp

// The arms' columns have the same types.
Result union_all(ListOf<Result> arms);

// setop.cpp

// The right side of EXCEPT must carry other worlds.
Result intersect_or_except(const SetOperationStmt *step, Result left, Result right,
                           const Context *context, Mode mode);

// shared.cpp

// Computes the rows once per statement, and returns what makes a new reader of them.
Function<Result()> share(Result rows, const char *name, CTEMaterialize materialize);

// limit.cpp

// The first rows of each partition.
struct Cut {
    const char *construct = nullptr;
    Keys partition;
    Keys order;
    // Either may be null.
    Node *offset = nullptr;
    Node *count = nullptr;
    // Where the plain query computes them.
    LazyExpr runs = yes();
    bool with_ties = false;
    // Two readings of the input give the same rows.
    bool input_is_repeatable = false;
};

// The input must carry other worlds.
Result keep_first(Result input, Cut cut, const Context *context, Mode mode);
Rel *sorted(Rel *input, Keys order);

// probe.cpp

// Whether some row of `block` passes the condition, which is false on data without doubt. It is
// true where a second look at the block would be wrong or cost too much.
Node *any_doubtful_row(Block *block, Node *condition, const Context *context);
// Whether in some world a row of `side` can have a key that satisfies the equality, though as
// carried it does not. `key` is one operand, and the other is from outside `side`.
Node *may_meet_unseen(Rel *side, Node *equality, Node *key, const Context *context);
// The value is fixed, and could be computed.
Node *fixed_and_computable(Node *key);

}  // namespace uadb

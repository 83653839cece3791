// Which expressions may be evaluated on rows that the plain query would never show them.
#pragma once

#include "pg/expr.h"

namespace uadb {

// Whether evaluating this one node, given its children, calls a volatile function.
bool is_volatile_node(Node *node);
bool is_volatile(Node *expr);
bool has_sublink(Node *expr);

// Whether some input can make this one node raise an error. Unknown functions can.
bool node_can_fail(Node *node);
// The same for an expression. What reads no column fails on all rows or none, and does not count.
bool can_fail(Node *expr);

// Whether the node is an aggregate or window function that some rows can make fail.
bool aggregate_can_fail(Node *node);

// Whether some row can give these clauses a number that they refuse, such as a negative one.
bool frame_can_fail(const Query *query);
bool limit_can_fail(const Query *query);
bool sample_can_fail(const RangeTblEntry *entry);

// Whether `expr` only computes, so that its errors can be caught without a subtransaction.
bool only_computes(Node *expr);

// `expr`, or NULL where it would raise an error. It must not be volatile; its sublinks are
// evaluated unguarded.
Node *attempt(Node *expr);

// Like attempt(formula(operands)), but evaluates each operand once however often it is used.
Node *attempt_with(Exprs operands, Node *formula);
// Stands for operand `number` (from 1) in such a formula.
Node *operand(int number, Node *model);

int begin_portable_text();
void end_portable_text(int level);

// Runs `work` with the settings under which generated SQL text means the same to every reader.
template <typename F>
auto with_portable_text(F work) {
    const int level = begin_portable_text();
    auto result = work();
    end_portable_text(level);
    return result;
}

}  // namespace uadb

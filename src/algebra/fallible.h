// Which expressions may be evaluated on rows that the plain query would never show them. One is
// fallible, that is, some row can make it raise an error, unless it is on the lists here.
#pragma once

#include "algebra/guard.h"
#include "pg/portable_text.h"

namespace uadb {

// Whether evaluating this one node, given its children, calls a volatile function.
bool is_volatile_node(Node *node);
bool is_volatile(Node *expr);
bool has_sublink(Node *expr);

// Whether some input can make this one node raise an error.
bool node_can_fail(Node *node);
// The same for an expression. What reads no column fails on all rows or none, and does not count.
bool can_fail(Node *expr);
// Whether it has a part that reads no column and may still fail at run time, such as 1 / $1. In a
// branch of a CASE, that part does count.
bool can_fail_without_row(Node *expr);

// Whether the node is an aggregate or window function that some rows can make fail.
bool aggregate_can_fail(Node *node);

// Whether some row can give these clauses a number that they refuse, such as a negative one.
bool frame_can_fail(const Query *query);
bool limit_can_fail(const Query *query);
bool sample_can_fail(const RangeTblEntry *entry);

// Whether `expr` takes no lock and runs no user's code, so that its errors can be caught without a
// subtransaction.
bool only_computes(Node *expr);

// Whether the node has a value, unlike a list or one WHEN of a CASE.
bool is_expression(Node *node);

}  // namespace uadb

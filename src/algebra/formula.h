// A formula is an expression that a function of ours receives unevaluated, with its operands:
//
//     uadb.guarded(CASE WHEN uadb.never() THEN 10 / uadb.operand(1, NULL::int) END, n)
//
// The executor skips the CASE's branch, and the function reads it from its own call in the plan. So
// it is ordinary SQL to the planner, privilege checks, EXPLAIN and a remote server, and no role can
// pass a node that the parser has not made. The operands keep the planner from folding it.
#pragma once

#include "pg/expr.h"

namespace uadb {

// The most operands that a call can take beside the formula and one more argument.
constexpr int most_operands = FUNC_MAX_ARGS - 2;

// A parameter like `model`, which stands for operand `number` (from 1) in a formula.
Node *operand(int number, Node *model);
// The same for `value`, which is added to `operands` unless it is there.
Node *operand_for(Node *value, Exprs *operands);

// The argument that passes `formula` unevaluated.
Node *unevaluated(Node *formula);
bool is_unevaluated(Node *node);
// Whether the node stands for an operand in such an argument.
bool is_operand_call(Node *node);

// At run time: the formula in a call's first argument, with parameters for the operands, which are
// the arguments from index `first_operand`. Null if that argument is an ordinary value. It is an
// error if the formula reads anything else of the plan.
Node *formula_of(FunctionCallInfo call, int first_operand);

[[noreturn]] void refuse_formula(FunctionCallInfo call, const char *formula);

}  // namespace uadb

#include "algebra/coalesced.h"

#include "algebra/fallible.h"

namespace uadb {

namespace {

bool is_constant(Node *expr) {
    return !is_volatile(expr) &&
           !contains(expr, [](Node *node) { return IsA(node, Var) || IsA(node, SubLink); });
}

// The operands, if a NULL among them keeps the term from being true.
Exprs strict_operands(Node *term) {
    if (const auto *comparison = AS(OpExpr, term);
        comparison != nullptr && op_strict(comparison->opno))
        return comparison->args;
    const auto *list = AS(ScalarArrayOpExpr, term);
    return list != nullptr && list->useOr && op_strict(list->opno) ? list->args : NIL;
}

Node *replaced(Node *expr, const Node *part, Node *value) {
    if (expr == part)
        return value;
    return map_children(expr, [=](Node *child) { return replaced(child, part, value); });
}

Node *exposed(Node *term) {
    const Exprs operands = strict_operands(term);
    if (operands.size() != 2 || can_fail(term))
        return term;
    Node *operand = operands[is_constant(operands[1]) ? 0 : 1];
    if (auto *relabel = AS(RelabelType, operand))
        operand = as_node(relabel->arg);
    const auto *filled = AS(CoalesceExpr, operand);
    if (filled == nullptr || (!is_constant(operands[0]) && !is_constant(operands[1])))
        return term;
    const Exprs values = filled->args;
    if (values.size() != 2 || !IsA(values[0], Var) || !is_constant(values[1]))
        return term;
    return any_of({replaced(term, operand, values[0]),
                   all_of({is_null(copy_of(values[0])), replaced(term, operand, values[1])})});
}

}  // namespace

Node *with_columns_exposed(Node *where) { return all_of(conjuncts(where).map(exposed)); }

}  // namespace uadb

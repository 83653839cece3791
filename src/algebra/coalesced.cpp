#include "algebra/coalesced.h"

#include "algebra/fallible.h"

namespace uadb {

namespace {

bool is_constant(Node *expr) {
    return !is_volatile(expr) && !contains(expr, [](Node *node) {
        return IsA(node, Var) || IsA(node, SubLink) || IsA(node, SubPlan) ||
               IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar);
    });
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
    if (equal(expr, part))
        return copy_of(value);
    return map_children(expr, [=](Node *child) { return replaced(child, part, value); });
}

Node *exposed(Node *limits, Node *filled) {
    const Exprs values = castNode(CoalesceExpr, filled)->args;
    return any_of({replaced(limits, filled, values[0]),
                   all_of({is_null(copy_of(values[0])), replaced(limits, filled, values[1])})});
}

}  // namespace

Node *limited_by(Node *term) {
    const Exprs operands = strict_operands(term);
    if (operands.size() != 2 || (!is_constant(operands[0]) && !is_constant(operands[1])))
        return nullptr;
    Node *operand = operands[is_constant(operands[1]) ? 0 : 1];
    while (auto *relabel = AS(RelabelType, operand))
        operand = as_node(relabel->arg);
    const Exprs values = IsA(operand, CoalesceExpr) ? castNode(CoalesceExpr, operand)->args : NIL;
    const bool fills_column = values.size() == 2 && IsA(values[0], Var) && is_constant(values[1]);
    return fills_column && !can_fail(term) ? operand : nullptr;
}

Node *with_columns_exposed(Node *where) {
    check_stack_depth();
    if (is_orclause(where))
        return any_of(Exprs(castNode(BoolExpr, where)->args).map(with_columns_exposed));
    const Exprs terms = conjuncts(where);
    const Exprs limited = terms.map(limited_by);
    Exprs result;
    List *done = NIL;
    for (int i = 0; i < terms.size(); ++i) {
        if (limited[i] == nullptr) {
            result.add(is_orclause(terms[i]) ? with_columns_exposed(terms[i]) : terms[i]);
        } else if (!list_member(done, limited[i])) {
            done = lappend(done, limited[i]);
            Exprs limits;
            for (int k = i; k < terms.size(); ++k) {
                if (equal(limited[k], limited[i]))
                    limits.add(terms[k]);
            }
            result.add(exposed(all_of(limits), limited[i]));
        }
    }
    return all_of(result);
}

}  // namespace uadb

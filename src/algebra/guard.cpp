#include "algebra/guard.h"

#include "algebra/fallible.h"
#include "pg/calls.h"
#include "pg/query.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Whether it reads the value that a CASE or an array's cast around it provides.
bool reads_tested_value(Node *node) {
    if (auto *coercion = AS(ArrayCoerceExpr, node))
        return reads_tested_value(as_node(coercion->arg));
    if (auto *choice = AS(CaseExpr, node); choice != nullptr && choice->arg != nullptr)
        return reads_tested_value(as_node(choice->arg));
    return IsA(node, CaseTestExpr) || any_child(node, reads_tested_value);
}

// Whether only the plan can compute it.
bool is_input(Node *node) {
    const auto *function = AS(FuncExpr, node);
    return IsA(node, Var) || IsA(node, Param) || IsA(node, SubLink) || IsA(node, WindowFunc) ||
           aggregate_level(node) >= 0 ||
           (function != nullptr && function->args != NIL &&
            is_unevaluated(Exprs(function->args)[0]));
}

// Divides an expression into a formula and its operands.
class Division {
public:
    // With `only_inputs` the operands are as few as can be. Otherwise they take in all that cannot
    // fail, so that the formula is more often one that needs no subtransaction.
    explicit Division(bool only_inputs) : only_inputs_(only_inputs) {}

    Exprs operands() const { return operands_; }

    Node *formula(Node *expr) {
        if (is_input(expr) ||
            (!only_inputs_ && is_expression(expr) && contains(expr, is_input) && !can_fail(expr) &&
             !can_fail_without_row(expr) && !reads_tested_value(expr)))
            return operand_for(expr, &operands_);
        Node *parts = map_children(expr, [this](Node *child) { return formula(child); });
        const auto *row = AS(RowExpr, expr);
        return row != nullptr && has_field_names(row) ? named_row(row, castNode(RowExpr, parts))
                                                      : parts;
    }

private:
    // In SQL text it takes a subquery to name a row's fields, and a formula can hold none. So the
    // row is an operand, and the formula evaluates its fields for their errors.
    Node *named_row(const RowExpr *row, const RowExpr *fields) {
        RowExpr *whole = copy_of(row);
        whole->args = Exprs(row->args).map(attempt).raw();
        const Exprs evaluated = Exprs(fields->args).map([](Node *field) {
            return not_null(call(F_NUM_NULLS, INT4OID, {field}));
        });
        return only_if(all_of(evaluated), operand_for(as_node(whole), &operands_));
    }

    bool only_inputs_;
    Exprs operands_;
};

}  // namespace

Node *attempt_with(Exprs operands, Node *formula) {
    if (operands.size() > most_operands)
        return null_like(formula);
    const Oid function = extension_function(only_computes(formula) ? "guarded" : "guarded_isolated",
                                            {ANYELEMENTOID, ANYOID});
    Node *guarded =
        call(function, base_type(formula),
             Exprs{unevaluated(formula)} + (operands.empty() ? Exprs{yes()} : operands));
    exprSetCollation(guarded, exprCollation(formula));
    return guarded;
}

Node *attempt(Node *expr) {
    if (!can_fail(expr))
        return expr;
    Division division(false);
    Node *formula = division.formula(expr);
    if (division.operands().size() > most_operands) {
        division = Division(true);
        formula = division.formula(expr);
    }
    return attempt_with(division.operands(), formula);
}

}  // namespace uadb

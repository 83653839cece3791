#include "flags/range_formula.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "flags/ranges/monotone.h"
#include "flags/ranges/rules.h"
#include "flags/shares.h"
#include "pg/calls.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

bool is_operator(Node *expr) { return IsA(expr, OpExpr) || IsA(expr, NullIfExpr); }

Exprs arguments_of(Node *expr) {
    return is_operator(expr) ? reinterpret_cast<OpExpr *>(expr)->args
                             : castNode(FuncExpr, expr)->args;
}

Oid function_of(Node *expr) {
    if (IsA(expr, OpExpr))
        return get_opcode(castNode(OpExpr, expr)->opno);
    return IsA(expr, FuncExpr) ? castNode(FuncExpr, expr)->funcid : InvalidOid;
}

Node *with_arguments(Node *expr, Exprs arguments) {
    expr = map_children(expr, [](Node *child) { return child; });
    (is_operator(expr) ? reinterpret_cast<OpExpr *>(expr)->args : castNode(FuncExpr, expr)->args) =
        arguments.raw();
    return expr;
}

Node *with_operands_replaced(Node *expr, Exprs operands) {
    if (const auto *parameter = AS(Param, expr))
        return operands[parameter->paramid - 1];
    return map_children(expr, [=](Node *child) { return with_operands_replaced(child, operands); });
}

// Some built-in functions are written in SQL as one call of another. This is that call.
Node *unwrapped(Node *expr) {
    const Oid function = function_of(expr);
    if (!OidIsValid(function) || !is_builtin(function) || monotone_function(function) != nullptr ||
        !is_one_of(get_func_name(function),
                   {"round", "trunc", "log", "log10", "date_part", "integer_pl_date", "timedate_pl",
                    "interval_pl_date", "interval_pl_timestamp", "interval_pl_timestamptz"}))
        return expr;
    Exprs operands;
    const Exprs parameters =
        arguments_of(expr).map([&](Node *value) { return operand_for(value, &operands); });
    return with_operands_replaced(eval_const_expressions(nullptr, with_arguments(expr, parameters)),
                                  operands);
}

const Monotone *entry_for(Node *expr) {
    const Oid function = function_of(unwrapped(expr));
    return OidIsValid(function) ? monotone_function(function) : nullptr;
}

// A record's own alternatives tell more than a formula.
bool is_leaf(Node *part) {
    return !passes_ranges(part) || is_yes(inputs_fixed(part)) || has_alternatives(part) ||
           is_share(part);
}

bool has_step(Node *expr) {
    bool found = is_step(expr);
    for (Node *argument : range_arguments(expr))
        found = found || (!is_leaf(argument) && has_step(argument));
    return found;
}

class Formula {
public:
    Node *of(Node *expr) {
        return with_arguments(unwrapped(expr), range_arguments(expr).map([this](Node *argument) {
            return is_leaf(argument) ? leaf(argument) : of(argument);
        }));
    }

    Node *within(Node *is_fixed, Node *value, Node *lower, Node *upper) {
        const Oid type = base_type(value);
        const auto end = [&](Node *bound) { return given(cast(bound, type)); };
        return call(
            extension_function("within", {BOOLOID, ANYELEMENTOID, ANYELEMENTOID, ANYELEMENTOID}),
            type, {given(is_fixed), end(value), end(lower), end(upper)});
    }

    // NULL if there are too many operands.
    Node *evaluated_by(const char *function, Node *formula, Oid type) const {
        if (operands_.size() > most_operands)
            return null_of(type);
        return call(extension_function(function, {ANYELEMENTOID, ANYOID}), type,
                    Exprs{unevaluated(formula)} + (operands_.empty() ? Exprs{yes()} : operands_));
    }

    Node *end_of(Node *formula, Fact which) const {
        return evaluated_by(which == Fact::lower ? "lowest" : "highest", formula,
                            base_type(formula));
    }

private:
    Node *given(Node *value) { return IsA(value, Const) ? value : operand_for(value, &operands_); }

    Node *leaf(Node *expr) {
        Node *is_fixed = fixed(expr);
        if (is_yes(is_fixed))
            return given(safely(expr));
        if (base_type(expr) == BOOLOID)
            return within(is_fixed, safely(expr), no(), yes());
        const Span span = span_of(expr);
        return within(is_fixed, safely(expr), span.lower, span.upper);
    }

    Exprs operands_;
};

}  // namespace

bool passes_ranges(Node *expr) {
    if (IsA(expr, NullIfExpr))
        return is_builtin(castNode(NullIfExpr, expr)->opno) && has_ranges(exprType(expr));
    return entry_for(expr) != nullptr;
}

bool is_step(Node *expr) {
    const Monotone *entry = entry_for(expr);
    return entry != nullptr && entry->results != Results::varied;
}

bool limits_any_value(Node *expr) {
    check_stack_depth();
    const Monotone *entry = entry_for(expr);
    bool found =
        entry != nullptr && (entry->rule == rules::valley || entry->rule == rules::remainder);
    for (Node *argument : range_arguments(expr))
        found = found || (!is_leaf(argument) && limits_any_value(argument));
    return found;
}

Exprs range_arguments(Node *expr) { return arguments_of(unwrapped(expr)); }

Exprs range_leaves(Node *expr) {
    check_stack_depth();
    Exprs leaves;
    for (Node *argument : range_arguments(expr))
        leaves = leaves + (is_leaf(argument) ? Exprs{argument} : range_leaves(argument));
    return leaves;
}

Node *range_end(Node *expr, Fact which) {
    Formula formula;
    Node *whole = formula.of(expr);
    return formula.end_of(whole, which);
}

Node *bounds_meet(Node *expr) {
    if (!has_step(expr) || !has_bounds(expr))
        return no();
    Formula formula;
    Node *whole = formula.of(expr);
    Node *meet = formula.evaluated_by("is_single", whole, BOOLOID);
    return is_null_constant(meet) ? no() : meet;
}

Node *rounded_quotient(Node *dividend, Node *divisor, Fact which) {
    Formula formula;
    const auto any_form_of = [&](Node *number) {
        number = cast(number, NUMERICOID);
        return formula.within(no(), null_like(number), number, number);
    };
    Node *first = any_form_of(dividend);
    Node *whole = op(first, "/", any_form_of(divisor));
    return formula.end_of(whole, which);
}

}  // namespace uadb

// Whether an expression is NULL in no world, or in all.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "flags/range_formula.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Most fields of an infinite time are NULL.
bool extracts_field(Node *expr) {
    const auto *function = AS(FuncExpr, expr);
    return function != nullptr &&
           is_one_of(get_func_name(function->funcid), {"extract", "date_part"});
}

Node *is_finite_time(Node *time) {
    if (base_type(time) == TIMEOID)
        return yes();
    return all_of({is_true(builtin("isfinite", {lower_bound(time)})),
                   is_true(builtin("isfinite", {upper_bound(time)}))});
}

// The arguments of a comparison or a common function that is NULL only where one of them is.
// Empty for any other node.
Exprs decisive_arguments(Node *expr) {
    const auto *operation = AS(OpExpr, expr);
    const auto *function = AS(FuncExpr, expr);
    if (operation == nullptr && function == nullptr)
        return {};
    const Oid called = operation != nullptr ? get_opcode(operation->opno) : function->funcid;
    const bool gives_values =
        comparison_in(expr) != Comparison::none || called == F_LOWER_TEXT ||
        called == F_UPPER_TEXT ||
        (is_builtin(called) &&
         ((operation != nullptr && is_comparison(operation->opno)) ||
          is_one_of(get_func_name(called),
                    {"length", "textcat", "left", "right", "btrim", "cardinality", "varchar"})));
    return !gives_values ? NIL : operation != nullptr ? operation->args : function->args;
}

// The arguments of arithmetic or the like, which is NULL just where one of them is. Empty for any
// other node.
Exprs strict_arguments(Node *expr) {
    if (Node *inner = relabelled(expr))
        return {inner};
    const bool is_strict = passes_ranges(expr) && !IsA(expr, NullIfExpr) && !extracts_field(expr);
    return is_strict ? range_arguments(expr) : Exprs{};
}

// Whether its form shows that it is not NULL wherever it can be computed, as for most guesses.
bool is_plainly_set(Node *expr, int depth = 0) {
    constexpr int deepest = 6;
    if (depth > deepest)
        return false;
    if (const Symbol *symbol = symbol_of(expr)) {
        Node *source = symbol->floats()          ? symbol->definition
                       : symbol->cell != nullptr ? symbol->cell->expression
                                                 : nullptr;
        return source != nullptr && is_plainly_set(source, depth + 1) && !needs_guard(source);
    }
    if (const auto *first = AS(CoalesceExpr, expr))
        return is_plainly_set(static_cast<Node *>(llast(first->args)), depth + 1);
    const Exprs arguments = strict_arguments(expr);
    for (Node *argument : arguments) {
        if (!is_plainly_set(argument, depth + 1))
            return false;
    }
    return !arguments.empty() || (IsA(expr, Const) && !is_null_constant(expr));
}

// As carried, it can be computed and is not NULL. Arithmetic that cannot fail is not repeated.
Node *is_set(Node *expr) {
    check_stack_depth();
    if (needs_guard(expr))
        return has_outcome(not_null(expr), Outcome::is_true);
    if (is_plainly_set(expr))
        return yes();
    const Exprs arguments = strict_arguments(expr);
    return arguments.empty() ? has_outcome(not_null(expr), Outcome::is_true)
                             : all_of(arguments.map(is_set));
}

// The rules below leave it to never_null() to find out whether the carried value can be computed.
Node *formula_never_null(Node *expr) {
    const Exprs arguments = range_arguments(expr);
    Exprs reasons = arguments.map([](Node *argument) {
        const bool is_inner = passes_ranges(argument) && !IsA(argument, NullIfExpr) &&
                              !is_yes(inputs_fixed(argument)) && !has_alternatives(argument);
        return is_inner ? formula_never_null(argument) : never_null(argument);
    });
    if (extracts_field(expr))
        reasons.add(is_finite_time(arguments[1]));
    return all_of(reasons);
}

Node *never_null_by_parts(Node *expr) {
    if (!is_small(expr) || varies(expr))
        return no();
    if (Node *inner = relabelled(expr))
        return never_null(inner);
    if (IsA(expr, NullTest) || IsA(expr, BooleanTest) || IsA(expr, RowExpr))
        return yes();
    if (IsA(expr, CaseExpr) || IsA(expr, NullIfExpr)) {
        return all_of(branches_of(expr).map([](const Branch *branch) {
            return any_of({branch->never, never_null(branch->value)});
        }));
    }
    if (passes_ranges(expr))
        return formula_never_null(expr);
    if (auto *connective = AS(BoolExpr, expr))
        return all_of(Exprs(connective->args).map(never_null));
    if (auto *extreme = AS(MinMaxExpr, expr))
        return any_of(Exprs(extreme->args).map(never_null));
    if (auto *first = AS(CoalesceExpr, expr))
        return any_of(Exprs(first->args).map(never_null));
    if (IsA(expr, DistinctExpr))
        return is_builtin(castNode(DistinctExpr, expr)->opno) ? yes() : no();
    const Exprs arguments = decisive_arguments(expr);
    return arguments.empty() ? no() : all_of(arguments.map(never_null));
}

}  // namespace

Node *never_null_in_doubt(Node *expr) {
    if (const Symbol *symbol = symbol_of(expr))
        return symbol->cell != nullptr ? symbol->cell->fact(Fact::never_null) : no();
    Node *told = told_by_alternatives(expr, Fact::never_null);
    if (told != nullptr && has_alternatives(expr))
        return told;
    return any_of({never_null_by_parts(expr), told != nullptr ? told : no()});
}

Node *never_null(Node *expr) {
    check_stack_depth();
    Node *is_fixed = inputs_fixed(expr);
    Node *as_carried = is_no(is_fixed) ? no() : is_set(expr);
    if (is_yes(is_fixed))
        return as_carried;
    Node *in_doubt = never_null_in_doubt(expr);
    return is_yes(in_doubt) && !can_fail(expr) && symbol_of(expr) == nullptr
               ? yes()
               : all_of({any_of({is_fixed, in_doubt}), is_no(is_fixed) ? yes() : as_carried});
}

Node *always_null(Node *expr) {
    if (IsA(expr, Const))
        return is_null(expr);
    if (is_plainly_set(expr))
        return no();
    return all_of(
        {fixed(expr), needs_guard(expr) ? is_true(safely(is_null(expr))) : negation(is_set(expr))});
}

}  // namespace uadb

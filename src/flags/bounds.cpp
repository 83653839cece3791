// Bounds of expressions, by interval arithmetic in the expression's own type, so that they round
// as its values do.
#include "algebra/fallible.h"
#include "flags/facts.h"

namespace uadb {

namespace {

// Bounds that hold where the expression is not fixed.
struct Span {
    Node *lower;
    Node *upper;
    // Both as one array, if they are computed together. Such a span holds for all rows.
    Node *pair = nullptr;

    bool is_unknown() const { return is_null_constant(lower) && is_null_constant(upper); }
};

Span span_of(Node *expr);

Span unknown(Node *expr) { return {null_like(expr), null_like(expr)}; }
Span from_pair(Node *pair) { return {element(pair, 1), element(pair, 2), pair}; }

Node *bound_from(Node *expr, Node *loose) {
    return choose(fixed(expr), cast(safely(expr), base_type(expr)), loose);
}

Node *pair_of(Node *expr, Span span) {
    if (span.pair != nullptr)
        return span.pair;
    return array_of({bound_from(expr, span.lower), bound_from(expr, span.upper)});
}

Exprs arguments_of(Node *expr) {
    return IsA(expr, OpExpr) ? castNode(OpExpr, expr)->args : castNode(FuncExpr, expr)->args;
}

Node *with_arguments(Node *expr, Exprs arguments) {
    expr = copy_of(expr);
    (IsA(expr, OpExpr) ? castNode(OpExpr, expr)->args : castNode(FuncExpr, expr)->args) =
        arguments.raw();
    return expr;
}

bool is_on_numbers(Node *expr) {
    for (Node *argument : arguments_of(expr)) {
        if (!is_number_type(base_type(argument)))
            return false;
    }
    return is_number_type(exprType(expr));
}

// A cast or rounding: a function that never decreases in its first argument.
bool is_monotone(Node *expr) {
    auto *function = AS(FuncExpr, expr);
    return function != nullptr && function->args != NIL && is_builtin(function->funcid) &&
           is_on_numbers(expr) && symbols_in(as_node(list_copy_tail(function->args, 1))).empty() &&
           is_one_of(get_func_name(function->funcid),
                     {"int2", "int4", "int8", "float4", "float8", "numeric", "round", "floor",
                      "ceil", "ceiling", "trunc"});
}

bool is_arithmetic(Node *expr) {
    auto *operation = AS(OpExpr, expr);
    return operation != nullptr && is_builtin(operation->opno) && is_on_numbers(expr) &&
           is_one_of(get_opname(operation->opno), {"+", "-", "*", "/"});
}

Span monotone_span(Node *expr) {
    const Exprs arguments = arguments_of(expr);
    const Span inner = span_of(arguments[0]);
    const auto apply = [=](Node *value) {
        return with_arguments(expr, Exprs{value} + list_copy_tail(arguments.raw(), 1));
    };
    if (inner.is_unknown())
        return unknown(expr);
    if (inner.pair == nullptr && !node_can_fail(expr))
        return {apply(inner.lower), apply(inner.upper)};
    Node *pair = pair_of(arguments[0], inner);
    Node *given = operand(1, pair);
    return from_pair(
        attempt_with({pair}, array_of({apply(element(given, 1)), apply(element(given, 2))})));
}

// The extremes lie at the corners, unless a bound is infinite or NaN or a divisor can be 0.
Span arithmetic_span(Node *expr) {
    if (!has_bounds(expr))
        return unknown(expr);
    const Exprs pairs =
        arguments_of(expr).map([](Node *argument) { return pair_of(argument, span_of(argument)); });
    Exprs usable;
    Exprs ends;
    for (int i = 0; i < pairs.size(); ++i) {
        for (int end = 1; end <= 2; ++end) {
            ends.add(element(operand(i + 1, pairs[i]), end));
            usable.add(is_finite(ends[ends.size() - 1]));
        }
    }
    if (strcmp(get_opname(castNode(OpExpr, expr)->opno), "/") == 0) {
        Node *zero = literal("0", exprType(ends[2]));
        usable.add(any_of({compare(ends[2], Comparison::greater, zero),
                           compare(ends[3], Comparison::less, zero)}));
    }
    Exprs corners;
    for (int left = 0; left < 2; ++left) {
        if (pairs.size() == 1)
            corners.add(with_arguments(expr, {ends[left]}));
        for (int right = 2; right < ends.size(); ++right)
            corners.add(with_arguments(expr, {ends[left], ends[right]}));
    }
    return from_pair(attempt_with(
        pairs, only_if(all_of(usable), array_of({least(corners), greatest(corners)}))));
}

// The hull of the branches that some world can choose.
Span choice_span(Node *expr) {
    if (!is_ordered(base_type(expr)))
        return unknown(expr);
    const ListOf<Branch> branches = branches_of(expr);
    const auto hull = [=](Node *(*bound)(Node *), Node *(*extreme)(Exprs)) {
        Exprs known;
        Exprs candidates;
        for (const Branch *branch : branches) {
            if (!IsA(branch->value, Const) && exprCollation(branch->value) != exprCollation(expr))
                return null_like(expr);
            Node *value = with_type_of(bound(branch->value), null_like(expr));
            known.add(any_of({branch->never, always_null(branch->value), not_null(value)}));
            candidates.add(only_if(negation(branch->never), value));
        }
        return only_if(all_of(known), extreme(candidates));
    };
    return {hull(lower_bound, least), hull(upper_bound, greatest)};
}

Span span_of(Node *expr) {
    check_stack_depth();
    if (const Symbol *symbol = symbol_of(expr)) {
        if (symbol->cell == nullptr || is_yes(fixed(expr)))
            return unknown(expr);
        return {symbol->cell->fact(Fact::lower), symbol->cell->fact(Fact::upper)};
    }
    if (!is_small(expr) || varies(expr) || is_yes(inputs_fixed(expr)))
        return unknown(expr);
    Node *inner =
        IsA(expr, CoerceToDomain) ? as_node(castNode(CoerceToDomain, expr)->arg) : relabelled(expr);
    if (inner != nullptr) {
        const bool same_order = exprCollation(inner) == exprCollation(expr) &&
                                (base_type(inner) == base_type(expr) ||
                                 (base_type(inner) == VARCHAROID && base_type(expr) == TEXTOID));
        const Span span = same_order ? span_of(inner) : unknown(expr);
        if (span.is_unknown())
            return unknown(expr);
        return {cast(span.lower, base_type(expr)), cast(span.upper, base_type(expr))};
    }
    if (is_monotone(expr))
        return monotone_span(expr);
    if (is_arithmetic(expr))
        return arithmetic_span(expr);
    return IsA(expr, CaseExpr) || IsA(expr, CoalesceExpr) ? choice_span(expr) : unknown(expr);
}

// Common functions that are NULL only where an argument is.
bool gives_value_for_values(Node *expr) {
    Oid function = IsA(expr, OpExpr) ? get_opcode(castNode(OpExpr, expr)->opno) : InvalidOid;
    function = IsA(expr, FuncExpr) ? castNode(FuncExpr, expr)->funcid : function;
    return OidIsValid(function) && is_builtin(function) &&
           is_one_of(get_func_name(function), {"abs", "int4mod", "int8mod", "length", "textcat",
                                               "left", "right", "btrim", "cardinality", "varchar"});
}

Node *never_null_by_parts(Node *expr) {
    if (const Symbol *symbol = symbol_of(expr))
        return symbol->cell != nullptr ? symbol->cell->fact(Fact::never_null) : no();
    if (!is_small(expr) || varies(expr))
        return no();
    if (Node *inner = relabelled(expr))
        return never_null(inner);
    if (IsA(expr, NullTest) || IsA(expr, BooleanTest) || IsA(expr, RowExpr))
        return yes();
    if (is_monotone(expr) || is_arithmetic(expr) || comparison_in(expr) != Comparison::none ||
        gives_value_for_values(expr))
        return all_of(arguments_of(expr).map(never_null));
    if (auto *extreme = AS(MinMaxExpr, expr))
        return any_of(Exprs(extreme->args).map(never_null));
    if (IsA(expr, DistinctExpr))
        return is_builtin(castNode(DistinctExpr, expr)->opno) ? yes() : no();
    if (auto *first = AS(CoalesceExpr, expr))
        return any_of(Exprs(first->args).map(never_null));
    if (!IsA(expr, CaseExpr))
        return no();
    return all_of(branches_of(expr).map([](const Branch *branch) {
        return any_of({branch->never, never_null(branch->value)});
    }));
}

}  // namespace

Node *is_finite(Node *number) {
    const Oid type = base_type(number);
    if (is_integer_type(type))
        return not_null(number);
    // Far enough from the type's limit that a sum of such values cannot overflow.
    const char *limit = type == FLOAT4OID ? "1e28" : type == FLOAT8OID ? "1e290" : "Infinity";
    return is_true(compare(builtin("abs", {number}), Comparison::less, literal(limit, type)));
}

bool has_bounds(Node *expr) {
    check_stack_depth();
    if (!is_small(expr) || (!is_monotone(expr) && !is_arithmetic(expr)))
        return !span_of(expr).is_unknown();
    // Building the span of nested arithmetic here too would take exponential time.
    bool some = false;
    for (Node *argument : arguments_of(expr))
        some = some || has_bounds(argument);
    return some && !varies(expr);
}

Node *lower_bound(Node *expr) { return bound_from(expr, span_of(expr).lower); }
Node *upper_bound(Node *expr) { return bound_from(expr, span_of(expr).upper); }

Node *never_null(Node *expr) {
    check_stack_depth();
    Node *is_fixed = inputs_fixed(expr);
    Node *plainly = is_no(is_fixed) ? no() : has_outcome(not_null(expr), Outcome::is_true);
    if (is_yes(is_fixed))
        return plainly;
    Node *by_parts = never_null_by_parts(expr);
    return is_yes(by_parts) && !can_fail(expr) && symbol_of(expr) == nullptr
               ? yes()
               : all_of({any_of({is_fixed, by_parts}), is_no(is_fixed) ? yes() : plainly});
}

Node *fact_of(Node *expr, Fact which) {
    switch (which) {
        case Fact::fixed:
            return fixed(expr);
        case Fact::never_null:
            return is_yes(inputs_fixed(expr)) ? no() : never_null_by_parts(expr);
        case Fact::lower:
            return span_of(expr).lower;
        default:
            return span_of(expr).upper;
    }
}

}  // namespace uadb

// The bounds of an expression come from the alternatives of the one record that decides it, or else
// from the bounds of its parts. Either end may be unknown.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "flags/range_formula.h"
#include "flags/record.h"
#include "flags/shares.h"

namespace uadb {

namespace {

Span unknown(Node *expr) { return {null_like(expr), null_like(expr)}; }

bool may_have_bounds(Node *expr) {
    return is_small(expr) && !varies(expr) && !is_yes(inputs_fixed(expr));
}

// The part whose values `expr` passes on in the same order, or else null.
Node *passed_on(Node *expr) {
    Node *inner = relabelled(expr);
    if (const auto *checked = AS(CoerceToDomain, expr))
        inner = as_node(checked->arg);
    if (const auto *nulling = AS(NullIfExpr, expr))
        inner = Exprs(nulling->args)[0];
    const bool keeps_order = inner != nullptr && exprCollation(inner) == exprCollation(expr) &&
                             (base_type(inner) == base_type(expr) ||
                              (base_type(inner) == VARCHAROID && base_type(expr) == TEXTOID));
    return keeps_order ? inner : nullptr;
}

// The bound of a value that `expr` may choose; NULL if it is in another order.
Node *bound_of_part(Node *part, Node *expr, Fact which) {
    if (!IsA(part, Const) && exprCollation(part) != exprCollation(expr))
        return null_like(expr);
    return with_type_of(which == Fact::lower ? lower_bound(part) : upper_bound(part),
                        null_like(expr));
}

// The outermost bound of the branches that some world can choose.
Node *hull_end(ListOf<Branch> branches, Node *expr, Fact which) {
    Exprs known;
    Exprs candidates;
    for (const Branch *branch : branches) {
        Node *bound = bound_of_part(branch->value, expr, which);
        known.add(any_of({branch->never, always_null(branch->value), not_null(bound)}));
        candidates.add(only_if(negation(branch->never), bound));
    }
    return only_if(all_of(known), which == Fact::lower ? least(candidates) : greatest(candidates));
}

// LEAST is also no greater than any of its values that is never NULL, and GREATEST no less.
Node *extreme_end(Node *expr, Fact which) {
    const auto *extreme = castNode(MinMaxExpr, expr);
    const Exprs values = extreme->args;
    const auto hull = [=] {
        const auto possible = [](Node *value) { return make<Branch>(Branch{value, no(), no()}); };
        return hull_end(values.map(possible), expr, which);
    };
    if ((extreme->op == IS_LEAST) == (which == Fact::lower))
        return hull();
    Exprs limits;
    bool has_constant = false;
    for (Node *value : values) {
        limits.add(only_if(never_null(value), bound_of_part(value, expr, which)));
        has_constant |= IsA(value, Const) && !is_null_constant(value);
    }
    if (!has_constant)
        limits.add(hull());
    return which == Fact::lower ? greatest(limits) : least(limits);
}

Span span_by_parts(Node *expr) {
    if (!may_have_bounds(expr) || !is_ordered(base_type(expr)))
        return unknown(expr);
    if (passes_ranges(expr) && is_share(expr)) {
        return {greatest({range_end(expr, Fact::lower), share_end(expr, Fact::lower)}),
                least({range_end(expr, Fact::upper), share_end(expr, Fact::upper)})};
    }
    if (passes_ranges(expr)) {
        return has_bounds(expr) ? Span{range_end(expr, Fact::lower), range_end(expr, Fact::upper)}
                                : unknown(expr);
    }
    if (Node *inner = passed_on(expr)) {
        const Span span = span_of(inner);
        return span.is_unknown()
                   ? unknown(expr)
                   : Span{cast(span.lower, base_type(expr)), cast(span.upper, base_type(expr))};
    }
    if (IsA(expr, MinMaxExpr))
        return {extreme_end(expr, Fact::lower), extreme_end(expr, Fact::upper)};
    if (!IsA(expr, CaseExpr) && !IsA(expr, CoalesceExpr))
        return unknown(expr);
    const ListOf<Branch> branches = branches_of(expr);
    return {hull_end(branches, expr, Fact::lower), hull_end(branches, expr, Fact::upper)};
}

Node *bound_of(Node *expr, Fact which) {
    const Span span = span_of(expr);
    // A formula holds on every row, so it is enough to spare the sure ones.
    const bool holds_anyway = passes_ranges(expr) && !span.is_unknown();
    return choose(holds_anyway ? inputs_fixed(expr) : fixed(expr),
                  cast(safely(expr), base_type(expr)),
                  which == Fact::lower ? span.lower : span.upper);
}

}  // namespace

Span span_of(Node *expr) {
    check_stack_depth();
    if (const Symbol *symbol = symbol_of(expr)) {
        if (symbol->cell == nullptr || is_yes(fixed(expr)))
            return unknown(expr);
        return {symbol->cell->fact(Fact::lower), symbol->cell->fact(Fact::upper)};
    }
    Node *lower = told_by_alternatives(expr, Fact::lower);
    Node *upper = told_by_alternatives(expr, Fact::upper);
    if (lower == nullptr || upper == nullptr || is_null_constant(lower))
        return span_by_parts(expr);
    if (has_alternatives(expr))
        return {lower, upper};
    const Span own = span_by_parts(expr);
    return {coalesce({lower, own.lower}), coalesce({upper, own.upper})};
}

bool has_bounds(Node *expr) {
    check_stack_depth();
    if (!passes_ranges(expr) || !may_have_bounds(expr))
        return !span_of(expr).is_unknown();
    for (Node *leaf : range_leaves(expr)) {
        if (base_type(leaf) == BOOLOID ? !is_yes(fixed(leaf)) : has_bounds(leaf))
            return true;
    }
    return has_alternatives(expr) || limits_any_value(expr);
}

Node *lower_bound(Node *expr) { return bound_of(expr, Fact::lower); }
Node *upper_bound(Node *expr) { return bound_of(expr, Fact::upper); }

Node *is_finite(Node *number) {
    const Oid type = base_type(number);
    if (is_integer_type(type))
        return not_null(number);
    // Far enough from the type's limit that a sum of such values cannot overflow.
    const char *limit = type == FLOAT4OID ? "1e28" : type == FLOAT8OID ? "1e290" : "Infinity";
    return is_true(compare(builtin("abs", {number}), Comparison::less, literal(limit, type)));
}

}  // namespace uadb

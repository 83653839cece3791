// Whether a condition has an outcome in every world, by SQL's three-valued logic.
#include "algebra/fallible.h"
#include "flags/facts.h"

namespace uadb {

namespace {

bool allows_true(Outcome outcome) {
    return outcome == Outcome::is_true || outcome == Outcome::not_false;
}

bool allows_null(Outcome outcome) {
    return outcome == Outcome::not_true || outcome == Outcome::not_false;
}

// Where neither side is NULL, the comparison is `wanted` throughout their bounds.
Node *by_bounds(Node *comparison, Comparison how, bool wanted) {
    Node *left = get_leftop(comparison);
    Node *right = get_rightop(comparison);
    const auto below = [=](Comparison strictness) {
        return is_true(recompare(comparison, upper_bound(left), strictness, lower_bound(right)));
    };
    const auto above = [=](Comparison strictness) {
        return is_true(recompare(comparison, lower_bound(left), strictness, upper_bound(right)));
    };
    switch (how) {
        case Comparison::less:
            return wanted ? below(how) : above(Comparison::greater_equal);
        case Comparison::less_equal:
            return wanted ? below(how) : above(Comparison::greater);
        case Comparison::greater:
            return wanted ? above(how) : below(Comparison::less_equal);
        case Comparison::greater_equal:
            return wanted ? above(how) : below(Comparison::less);
        default:
            return any_of({below(Comparison::less), above(Comparison::greater)});
    }
}

Node *comparison_holds(Node *comparison, Outcome outcome) {
    const Exprs operands = castNode(OpExpr, comparison)->args;
    const Comparison how = comparison_in(comparison);
    Node *reason = no();
    // Only fixed values are always equal.
    const bool equal = how == (allows_true(outcome) ? Comparison::equal : Comparison::not_equal);
    if (how != Comparison::none && !equal && (has_bounds(operands[0]) || has_bounds(operands[1])))
        reason = by_bounds(comparison, how, allows_true(outcome));
    if (!allows_null(outcome))
        return is_no(reason) ? reason : all_of(Exprs{reason} + operands.map(never_null));
    if (!op_strict(castNode(OpExpr, comparison)->opno) || operands.size() != 2)
        return reason;
    for (int i = 0; i < 2; ++i) {
        if (!is_yes(inputs_fixed(operands[1 - i])))
            reason = any_of({reason, always_null(operands[i])});
    }
    return reason;
}

// x IN (a, b) as x = a OR x = b; null for any other array.
Node *spelled_out(ScalarArrayOpExpr *expr) {
    const Exprs operands = expr->args;
    const auto *array = AS(ArrayExpr, operands[1]);
    if (array == nullptr || array->multidims)
        return nullptr;
    const Exprs comparisons = Exprs(array->elements).map([=](Node *listed) {
        return as_node(
            make_opclause(expr->opno, BOOLOID, false, reinterpret_cast<Expr *>(operands[0]),
                          reinterpret_cast<Expr *>(listed), InvalidOid, expr->inputcollid));
    });
    return expr->useOr ? any_of(comparisons) : all_of(comparisons);
}

// What makes the outcome certain although some input is not fixed.
Node *holds_by_parts(Node *condition, Outcome outcome) {
    if (auto *test = AS(NullTest, condition)) {
        const bool asks_for_value = (test->nulltesttype == IS_NOT_NULL) == allows_true(outcome);
        if (test->argisrow)
            return no();
        return asks_for_value ? never_null(as_node(test->arg)) : always_null(as_node(test->arg));
    }
    if (auto *test = AS(BooleanTest, condition)) {
        const BoolTestType kind = test->booltesttype;
        if (kind == IS_UNKNOWN || kind == IS_NOT_UNKNOWN)
            return no();
        const bool matches = (kind == IS_TRUE || kind == IS_FALSE) == allows_true(outcome);
        const Outcome of_true = matches ? Outcome::is_true : Outcome::not_true;
        return holds(as_node(test->arg),
                     kind == IS_TRUE || kind == IS_NOT_TRUE ? of_true : negated(of_true));
    }
    if (auto *list = AS(ScalarArrayOpExpr, condition)) {
        Node *spelled = spelled_out(list);
        const bool helps = has_bounds(Exprs(list->args)[0]) || !is_yes(fixed(Exprs(list->args)[1]));
        return spelled != nullptr && helps ? holds(spelled, outcome) : no();
    }
    return IsA(condition, OpExpr) ? comparison_holds(condition, outcome) : no();
}

// The comparison and test rules do not ask whether the whole is fixed, since fixed() asks them.
Node *fixed_condition(Node *condition) {
    if (auto *comparison = AS(OpExpr, condition))
        return varies(condition) ? no() : all_fixed(comparison->args);
    if (auto *list = AS(ScalarArrayOpExpr, condition))
        return varies(condition) ? no() : all_fixed(list->args);
    if (IsA(condition, NullTest) || IsA(condition, BooleanTest))
        return inputs_fixed(condition);
    return fixed(condition);
}

bool has_own_rule(Node *node) {
    return symbol_of(node) != nullptr && symbol_of(node)->cell != nullptr &&
           symbol_of(node)->cell->holds;
}

Node *holds_given(Node *condition, Outcome outcome, bool as_carried) {
    check_stack_depth();
    if (has_own_rule(condition))
        return symbol_of(condition)->cell->holds(outcome, as_carried);
    if (auto *connective = AS(BoolExpr, condition)) {
        const Exprs terms = connective->args;
        if (connective->boolop == NOT_EXPR)
            return holds_given(terms[0], negated(outcome), as_carried);
        if ((connective->boolop == AND_EXPR) == allows_true(outcome))
            return all_of(
                terms.map([=](Node *term) { return holds_given(term, outcome, as_carried); }));
        // Most rows have no doubt, and need not evaluate the terms again.
        Node *plainly =
            as_carried && !contains(condition, has_own_rule) ? inputs_fixed(condition) : no();
        if (is_yes(plainly))
            return plainly;
        return any_of(Exprs{plainly} + terms.map([=](Node *term) { return holds(term, outcome); }));
    }
    Node *is_fixed = fixed_condition(condition);
    Node *plainly =
        all_of({is_fixed, as_carried || is_no(is_fixed) ? yes() : has_outcome(condition, outcome)});
    if (is_yes(is_fixed) || !is_small(condition))
        return plainly;
    return any_of({plainly, holds_by_parts(condition, outcome)});
}

}  // namespace

Outcome negated(Outcome outcome) {
    if (allows_null(outcome))
        return allows_true(outcome) ? Outcome::not_true : Outcome::not_false;
    return allows_true(outcome) ? Outcome::is_false : Outcome::is_true;
}

Node *has_outcome(Node *condition, Outcome outcome) {
    Node *test =
        allows_true(outcome) != allows_null(outcome) ? is_true(condition) : is_false(condition);
    test = allows_null(outcome) ? negation(test) : test;
    return can_fail(test) || varies(test) ? is_true(safely(test)) : safely(test);
}

Node *holds(Node *condition, Outcome outcome) { return holds_given(condition, outcome, false); }

Node *stays_true(Node *condition) { return holds_given(condition, Outcome::is_true, true); }

}  // namespace uadb

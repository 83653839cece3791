// Whether a condition has an outcome in every world, by SQL's three-valued logic. It does if it is
// fixed and has the outcome as carried, or if its terms or its operands' bounds decide it:
//
//     n < 5   is always true where   (n_fixed AND n < 5) OR (n_upper < 5 AND n_never_null)
#include "algebra/fallible.h"
#include "flags/equivalents.h"
#include "flags/facts.h"
#include "pg/calls.h"
#include "pg/identity.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

bool allows_true(Outcome outcome) {
    return outcome == Outcome::is_true || outcome == Outcome::not_false;
}

bool allows_null(Outcome outcome) {
    return outcome == Outcome::not_true || outcome == Outcome::not_false;
}

// The comparison that is true where `how` is false.
Comparison opposite(Comparison how) {
    // In the order of Comparison.
    static constexpr Comparison opposites[] = {
        Comparison::none, Comparison::greater_equal, Comparison::greater, Comparison::not_equal,
        Comparison::less, Comparison::less_equal,    Comparison::equal};
    return opposites[static_cast<int>(how)];
}

// A bit each for less, equal and greater, where `how` is true of values in that order.
int orders_passing(Comparison how) {
    // In the order of Comparison.
    static constexpr int orders[] = {0b000, 0b100, 0b110, 0b010, 0b011, 0b001, 0b101};
    return orders[static_cast<int>(how)];
}

// Where neither side is NULL, they compare as `how` throughout their bounds. `nearest(how)` tests
// an inequality on the ends that come closest to failing it.
template <typename F>
Node *throughout_bounds(Comparison how, F nearest) {
    if (how == Comparison::not_equal)
        return any_of({nearest(Comparison::less), nearest(Comparison::greater)});
    if (how == Comparison::equal)
        return all_of({nearest(Comparison::less_equal), nearest(Comparison::greater_equal)});
    return nearest(how);
}

Node *nearest_end(Node *left, Comparison how) {
    return how < Comparison::equal ? upper_bound(left) : lower_bound(left);
}

Node *comparison_holds(Node *comparison, Outcome outcome) {
    const Exprs operands = castNode(OpExpr, comparison)->args;
    const Comparison written = comparison_in(comparison);
    const Comparison how = allows_true(outcome) ? written : opposite(written);
    Node *reason = no();
    // Values that are always equal are fixed, unless they can be equal without being identical.
    const bool helps = how != Comparison::equal || !equal_implies_identical(operands[0]);
    if (comparison_with_itself(comparison) != Comparison::none) {
        reason = (orders_passing(how) & orders_passing(Comparison::equal)) != 0 ? yes() : no();
    } else if (how != Comparison::none && helps &&
               (has_bounds(operands[0]) || has_bounds(operands[1]))) {
        reason = throughout_bounds(how, [=](Comparison inequality) {
            return is_true(recompare(comparison, nearest_end(operands[0], inequality), inequality,
                                     nearest_end(operands[1], opposite(inequality))));
        });
    }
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

// For an array that is not spelled out: the bounds decide the comparison with some element, or
// with all of them on one side.
Node *list_holds(const ScalarArrayOpExpr *list, Outcome outcome) {
    Node *value = Exprs(list->args)[0];
    Node *array = Exprs(list->args)[1];
    Node *element = operand(1, null_of(get_base_element_type(exprType(array))));
    exprSetCollation(element, list->inputcollid);
    Node *model = comparison_with(list, element);
    const Comparison written = comparison_in(model);
    const Comparison how = allows_true(outcome) ? written : opposite(written);
    if (how == Comparison::none || how == Comparison::equal || !has_bounds(value))
        return no();
    Node *reason = throughout_bounds(how, [=](Comparison inequality) {
        const auto *one =
            AS(OpExpr, recompare(model, nearest_end(value, inequality), inequality, element));
        if (one == nullptr)
            return no();
        ScalarArrayOpExpr *each = copy_of(list);
        each->opno = one->opno;
        each->opfuncid = get_opcode(one->opno);
        each->useOr = list->useOr == allows_true(outcome);
        each->args = Exprs{Exprs(one->args)[0], safely(array)}.raw();
        return is_true(as_node(each));
    });
    return all_of({fixed(array), reason, allows_null(outcome) ? yes() : never_null(value)});
}

// A range holds all values between two that it holds, and none beyond one that lies outside it.
Node *containment_holds(Node *value, Node *range, Outcome outcome) {
    if (!has_bounds(value))
        return no();
    const Oid type = base_type(value);
    Node *known = safely(range);
    const auto has = [=](Node *bound) {
        return call(F_RANGE_CONTAINS_ELEM, BOOLOID, {known, cast(bound, type)});
    };
    const auto is_beyond = [=](Node *bound, Comparison how, Oid end) {
        return all_of({is_false(has(bound)),
                       is_true(compare(cast(bound, type), how, call(end, type, {known})))});
    };
    Node *low = lower_bound(value);
    Node *high = upper_bound(value);
    Node *reason = allows_true(outcome)
                       ? all_of({is_true(has(low)), is_true(has(high))})
                       : any_of({is_beyond(high, Comparison::less_equal, F_LOWER_ANYRANGE),
                                 is_beyond(low, Comparison::greater_equal, F_UPPER_ANYRANGE)});
    return all_of({fixed(range), reason, allows_null(outcome) ? yes() : never_null(value)});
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
    const auto *list = AS(ScalarArrayOpExpr, condition);
    if (list != nullptr && !has_bounds(Exprs(list->args)[0]) && is_yes(fixed(Exprs(list->args)[1])))
        return no();
    if (Node *spelled = spelled_out(condition))
        return holds(spelled, outcome);
    if (list != nullptr)
        return list_holds(list, outcome);
    if (const Exprs operands = contained_in_range(condition); !operands.empty())
        return any_of({containment_holds(operands[0], operands[1], outcome),
                       comparison_holds(condition, outcome)});
    return IsA(condition, OpExpr) ? comparison_holds(condition, outcome) : no();
}

// The rules for comparisons and tests do not ask whether the whole is fixed, since fixed() asks
// them.
Node *fixed_condition(Node *condition) {
    Exprs operands;
    if (IsA(condition, OpExpr) || IsA(condition, DistinctExpr))
        operands = reinterpret_cast<OpExpr *>(condition)->args;
    else if (const auto *list = AS(ScalarArrayOpExpr, condition))
        operands = list->args;
    else if (const auto *rows = AS(RowCompareExpr, condition))
        operands = Exprs(rows->largs) + rows->rargs;
    else if (IsA(condition, NullTest) || IsA(condition, BooleanTest))
        return inputs_fixed(condition);
    else
        return fixed(condition);
    return varies(condition) ? no() : all_fixed(operands);
}

// True where the condition has the outcome, and otherwise false.
Node *outcome_test(Node *condition, Outcome outcome) {
    Node *test =
        allows_true(outcome) != allows_null(outcome) ? is_true(condition) : is_false(condition);
    return allows_null(outcome) ? negation(test) : test;
}

bool has_own_rule(Node *node) {
    return symbol_of(node) != nullptr && symbol_of(node)->cell != nullptr &&
           symbol_of(node)->cell->holds;
}

// Whether the facts of one cell tell all there is to know, so that its alternatives need no look.
bool is_decided_by_facts(Node *condition, Outcome outcome) {
    if (const auto *test = AS(NullTest, condition))
        return !test->argisrow && is_cell(as_node(test->arg));
    const Comparison written = comparison_in(condition);
    if (written == Comparison::none)
        return is_cell(condition) && !allows_null(outcome);
    const bool left_is_fixed = is_yes(inputs_fixed(get_leftop(condition)));
    Node *cell = left_is_fixed ? get_rightop(condition) : get_leftop(condition);
    if (!is_cell(cell) || !(left_is_fixed || is_yes(inputs_fixed(get_rightop(condition)))))
        return false;
    const Comparison how = allows_true(outcome) ? written : opposite(written);
    if (how == Comparison::equal)
        return !allows_null(outcome) && equal_implies_identical(cell);
    return how != Comparison::not_equal && has_bounds(cell);
}

// The one comparison that a term comes to, apart from x <= x and the like; or else null.
Node *only_comparison_in(Node *term) {
    Exprs others;
    Exprs not_null;
    for (Node *part : conjuncts(term)) {
        if ((orders_passing(comparison_with_itself(part)) & orders_passing(Comparison::equal)) != 0)
            not_null.add(get_leftop(part));
        else
            others.add(part);
    }
    if (others.size() != 1 || comparison_in(others[0]) == Comparison::none || needs_guard(term))
        return nullptr;
    return list_difference(not_null.raw(), castNode(OpExpr, others[0])->args) == NIL ? others[0]
                                                                                     : nullptr;
}

// Some term is true however two values compare, as in x < y OR x >= y.
Node *covers_all_orders(Exprs terms, Outcome outcome) {
    const Exprs comparisons = terms.map(only_comparison_in);
    for (Node *one : comparisons) {
        if (one == nullptr)
            continue;
        const Exprs operands = castNode(OpExpr, one)->args;
        int orders = 0;
        for (Node *other : comparisons) {
            if (other != nullptr && equal(castNode(OpExpr, other)->args, operands.raw()) &&
                castNode(OpExpr, other)->inputcollid == castNode(OpExpr, one)->inputcollid)
                orders |= orders_passing(comparison_in(other));
        }
        if (orders == 0b111)
            return allows_null(outcome) ? yes() : all_of(operands.map(never_null));
    }
    return no();
}

// For a condition that one term can give the outcome, or that has no terms.
Node *holds_by_rules(Node *condition, Outcome outcome, bool as_carried) {
    if (auto *connective = AS(BoolExpr, condition)) {
        // Most rows have no doubt, and need not evaluate the terms again.
        Node *plainly =
            as_carried && !contains(condition, has_own_rule) ? inputs_fixed(condition) : no();
        if (is_yes(plainly))
            return plainly;
        const Exprs terms = connective->args;
        Node *covered = connective->boolop == OR_EXPR && is_small(condition)
                            ? covers_all_orders(terms, outcome)
                            : no();
        return any_of(Exprs{plainly, covered} +
                      terms.map([=](Node *term) { return holds(term, outcome); }));
    }
    Node *is_fixed = fixed_condition(condition);
    Node *plainly =
        all_of({is_fixed, as_carried || is_no(is_fixed) ? yes() : has_outcome(condition, outcome)});
    if (is_yes(is_fixed) || !is_small(condition))
        return plainly;
    return any_of({plainly, holds_by_parts(condition, outcome)});
}

// With `as_carried`, the condition is known to have the outcome as carried.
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
    }
    Node *agreed = is_decided_by_facts(condition, outcome)
                       ? nullptr
                       : told_by_alternatives(outcome_test(condition, outcome), Fact::fixed);
    if (agreed == nullptr)
        return holds_by_rules(condition, outcome, as_carried);
    Node *carried = as_carried ? yes() : has_outcome(condition, outcome);
    if (has_alternatives(condition))
        return all_of({any_of({inputs_fixed(condition), agreed}), carried});
    return any_of({holds_by_rules(condition, outcome, as_carried), all_of({agreed, carried})});
}

}  // namespace

Outcome negated(Outcome outcome) {
    if (allows_null(outcome))
        return allows_true(outcome) ? Outcome::not_true : Outcome::not_false;
    return allows_true(outcome) ? Outcome::is_false : Outcome::is_true;
}

Node *has_outcome(Node *condition, Outcome outcome) {
    Node *test = outcome_test(condition, outcome);
    return can_fail(test) || varies(test) ? is_true(safely(test)) : safely(test);
}

Node *holds(Node *condition, Outcome outcome) { return holds_given(condition, outcome, false); }

Node *stays_true(Node *condition) { return holds_given(condition, Outcome::is_true, true); }

}  // namespace uadb

#include "algebra/bit_tests.h"

#include "pg/ordering.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

const Const *constant_operand(Node *expr, Oid function) {
    const auto *call = AS(OpExpr, expr);
    const auto *constant = call != nullptr ? AS(Const, get_rightop(call)) : nullptr;
    const bool fits = constant != nullptr && constant->consttype == INT8OID &&
                      !constant->constisnull && get_opcode(call->opno) == function;
    return fits ? constant : nullptr;
}

// The test inside what nearly_always() returns; any other expression stands for itself.
Node *unwrapped(Node *expr) {
    const auto *present = AS(NullTest, expr);
    const auto *choice = present != nullptr ? AS(CaseExpr, present->arg) : nullptr;
    if (choice == nullptr || choice->arg != nullptr)
        return expr;
    Node *test = as_node(linitial_node(CaseWhen, choice->args)->expr);
    return equal(expr, nearly_always(test)) ? test : expr;
}

// Null for any other expression.
Node *word_of(Node *test) {
    const Const *zero = constant_operand(test, F_INT8EQ);
    if (zero == nullptr || DatumGetInt64(zero->constvalue) != 0 ||
        constant_operand(get_leftop(test), F_INT8AND) == nullptr)
        return nullptr;
    Node *word = get_leftop(get_leftop(test));
    return IsA(word, Var) ? word : nullptr;
}

int64 bits_of(Node *test) {
    return DatumGetInt64(constant_operand(get_leftop(test), F_INT8AND)->constvalue);
}

// Adds tests that together imply the condition; false if there are none.
bool follows_from_tests(Node *condition, Exprs *tests) {
    check_stack_depth();
    if (word_of(condition) != nullptr) {
        tests->add(condition);
        return true;
    }
    if (is_orclause(condition))
        return follows_from_tests(Exprs(castNode(BoolExpr, condition)->args)[0], tests);
    if (!is_andclause(condition))
        return false;
    for (Node *term : Exprs(castNode(BoolExpr, condition)->args)) {
        if (!follows_from_tests(term, tests))
            return false;
    }
    return true;
}

}  // namespace

Node *has_no_bits(Node *word, int64 bits) {
    return compare(op(word, "&", integer(bits)), Comparison::equal, integer(0));
}

Node *nearly_always(Node *test) { return is_yes(test) ? test : not_null(only_if(test, yes())); }

Node *some_fails(Exprs tests) {
    return any_of(tests.map(
        [](Node *test) { return compare(get_leftop(test), Comparison::greater, integer(0)); }));
}

Exprs with_tests_merged(Exprs conditions) {
    Exprs merged;
    for (Node *condition : conditions) {
        Node *test = unwrapped(condition);
        Node *word = word_of(test);
        int same = word != nullptr ? 0 : merged.size();
        while (same < merged.size() && !equal(word, word_of(unwrapped(merged[same]))))
            ++same;
        if (same == merged.size()) {
            merged.add(condition);
            continue;
        }
        Node *both = has_no_bits(word, bits_of(test) | bits_of(unwrapped(merged[same])));
        merged.set(same, test == condition ? both : nearly_always(both));
    }
    return merged;
}

Node *with_tests_merged(Node *conjunction) {
    const Exprs terms = conjuncts(conjunction);
    const Exprs merged = with_tests_merged(terms);
    return merged.size() < terms.size() ? all_of(merged) : conjunction;
}

Node *with_shortcut(Node *condition) {
    Exprs tests;
    if (!IsA(condition, BoolExpr) || !follows_from_tests(condition, &tests))
        return condition;
    Node *all = all_of(with_tests_merged(tests));
    return !contains(condition, is_orclause) ? all : choose(copy_of(all), yes(), condition);
}

}  // namespace uadb

#include "plan/repeated_tests.h"

#include "algebra/fallible.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Each test is compared with all that are known.
constexpr int most_known = 64;

bool is_never_null(Node *condition) {
    check_stack_depth();
    if (const auto *connective = AS(BoolExpr, condition)) {
        for (Node *term : Exprs(connective->args)) {
            if (!is_never_null(term))
                return false;
        }
        return true;
    }
    return IsA(condition, NullTest) || IsA(condition, BooleanTest) ||
           IsA(condition, DistinctExpr) || is_yes(condition) || is_no(condition);
}

bool may_change_within_row(Node *condition) {
    return contains(condition, [](Node *node) {
        return IsA(node, SubPlan) || IsA(node, CaseTestExpr) || is_volatile_node(node);
    });
}

// What a test gives for an argument that is true, or else false.
bool outcome_for(const BooleanTest *test, bool argument) {
    const BoolTestType kind = test->booltesttype;
    return kind == IS_NOT_UNKNOWN || (argument ? kind == IS_TRUE || kind == IS_NOT_FALSE
                                               : kind == IS_FALSE || kind == IS_NOT_TRUE);
}

// The conditions that are known to be true, and to be false, at some place in an expression.
class Known {
public:
    Known with(Node *condition, bool outcome) const {
        Known more;
        more.true_ = list_copy(true_);
        more.false_ = list_copy(false_);
        if (!may_change_within_row(condition))
            more.add(condition, outcome);
        return more;
    }

    // The condition is not `outcome`, which leaves NULL as well as the opposite.
    Known without(Node *condition, bool outcome) const {
        return is_never_null(condition) ? with(condition, !outcome) : *this;
    }

    Node *simplified(Node *expr) const {
        check_stack_depth();
        if (IsA(expr, Const))
            return expr;
        if (list_member(true_, expr))
            return yes();
        if (list_member(false_, expr))
            return no();
        if (is_notclause(expr))
            return negation(simplified(as_node(get_notclausearg(expr))));
        if (const auto *connective = AS(BoolExpr, expr))
            return simplified_terms(connective);
        if (const auto *test = AS(BooleanTest, expr))
            return simplified_test(test);
        if (const auto *choice = AS(CaseExpr, expr); choice != nullptr && choice->arg == nullptr)
            return simplified_choice(choice);
        if (const auto *bits = AS(OpExpr, expr); bits != nullptr && bits->opfuncid == F_INT8OR)
            return simplified_bits(bits);
        return expr;
    }

private:
    void note(Node *condition, bool outcome) {
        List **list = outcome ? &true_ : &false_;
        if (list_length(*list) < most_known)
            *list = lappend(*list, condition);
    }

    void add(Node *condition, bool outcome) {
        check_stack_depth();
        note(condition, outcome);
        if (is_notclause(condition)) {
            add(as_node(get_notclausearg(condition)), !outcome);
        } else if (outcome ? is_andclause(condition) : is_orclause(condition)) {
            for (Node *term : Exprs(castNode(BoolExpr, condition)->args))
                add(term, outcome);
        } else if (const auto *test = AS(BooleanTest, condition)) {
            Node *argument = as_node(test->arg);
            const bool if_true = outcome_for(test, true);
            if (if_true != outcome_for(test, false) && is_never_null(argument))
                add(argument, if_true == outcome);
        } else if (const auto *own = AS(NullTest, condition); own != nullptr && !own->argisrow) {
            auto *opposite = make<NullTest>(*own);
            opposite->nulltesttype = own->nulltesttype == IS_NULL ? IS_NOT_NULL : IS_NULL;
            note(as_node(opposite), !outcome);
        }
    }

    Node *simplified_terms(const BoolExpr *connective) const {
        const bool is_and = connective->boolop == AND_EXPR;
        Known so_far = *this;
        Exprs terms;
        for (Node *term : Exprs(connective->args)) {
            terms.add(so_far.simplified(term));
            so_far = so_far.without(term, !is_and);
        }
        return is_and ? all_of(terms) : any_of(terms);
    }

    Node *simplified_test(const BooleanTest *test) const {
        Node *argument = simplified(as_node(test->arg));
        if (is_yes(argument) || is_no(argument))
            return outcome_for(test, is_yes(argument)) ? yes() : no();
        auto *copy = make<BooleanTest>(*test);
        copy->arg = reinterpret_cast<Expr *>(argument);
        return as_node(copy);
    }

    Node *simplified_choice(const CaseExpr *choice) const {
        auto *copy = make<CaseExpr>(*choice);
        copy->args = NIL;
        Known so_far = *this;
        Node *otherwise = as_node(choice->defresult);
        for (const CaseWhen *when : ListOf<CaseWhen>(choice->args)) {
            Node *condition = so_far.simplified(as_node(when->expr));
            if (is_yes(condition)) {
                otherwise = as_node(when->result);
                break;
            }
            if (is_no(condition))
                continue;
            auto *kept = make<CaseWhen>(*when);
            kept->expr = reinterpret_cast<Expr *>(condition);
            kept->result = reinterpret_cast<Expr *>(
                so_far.with(as_node(when->expr), true).simplified(as_node(when->result)));
            copy->args = lappend(copy->args, kept);
            so_far = so_far.without(as_node(when->expr), true);
        }
        otherwise = so_far.simplified(otherwise);
        copy->defresult = reinterpret_cast<Expr *>(otherwise);
        return copy->args != NIL ? as_node(copy) : otherwise;
    }

    Node *simplified_bits(const OpExpr *bits) const {
        const Exprs words = Exprs(bits->args).map([this](Node *word) { return simplified(word); });
        const auto *left = AS(Const, words[0]);
        const auto *right = AS(Const, words[1]);
        if (left != nullptr && right != nullptr && !left->constisnull && !right->constisnull)
            return integer(DatumGetInt64(left->constvalue) | DatumGetInt64(right->constvalue));
        if (equal(words[0], integer(0)) || equal(words[1], integer(0)))
            return words[equal(words[0], integer(0)) ? 1 : 0];
        auto *copy = make<OpExpr>(*bits);
        copy->args = words.raw();
        return as_node(copy);
    }

    List *true_ = NIL;
    List *false_ = NIL;
};

}  // namespace

void drop_repeated_tests(Aggref *call) {
    if (call->aggfnoid != F_BIT_OR_INT8)
        return;
    Known known;
    if (call->aggfilter != nullptr)
        known = known.with(as_node(call->aggfilter), true);
    TargetEntry *argument = flatCopyTargetEntry(linitial_node(TargetEntry, call->args));
    argument->expr = reinterpret_cast<Expr *>(known.simplified(as_node(argument->expr)));
    call->args = lcons(argument, list_copy_tail(call->args, 1));
}

}  // namespace uadb

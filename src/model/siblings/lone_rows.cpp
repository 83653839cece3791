#include "model/siblings/lone_rows.h"

#include "algebra/fallible.h"
#include "model/siblings/lookup.h"
#include "pg/calls.h"
#include "plan/plan_tree.h"

namespace uadb {

namespace {

constexpr int fewest_questions = 3;

Node *argument_of(Node *call, LookupArgument which) {
    return Exprs(castNode(FuncExpr, call)->args)[static_cast<int>(which)];
}

bool ask_same_row(Node *one, Node *other) {
    for (const LookupArgument which : {LookupArgument::address, LookupArgument::lookup}) {
        if (!equal(argument_of(one, which), argument_of(other, which)))
            return false;
    }
    return true;
}

// The calls of uadb.siblings that AND, OR and NOT alone connect.
Exprs questions_in(Node *flag) {
    check_stack_depth();
    if (calls_symbol(flag, "uadb_siblings"))
        return {flag};
    Exprs found;
    if (const auto *connective = AS(BoolExpr, flag)) {
        for (Node *term : Exprs(connective->args))
            found = found + questions_in(term);
    }
    return found;
}

// `flag` where the row that `question` asks about has no siblings.
Node *if_alone(Node *flag, Node *question) {
    if (calls_symbol(flag, "uadb_siblings") && ask_same_row(flag, question))
        return argument_of(flag, LookupArgument::if_alone);
    const auto *connective = AS(BoolExpr, flag);
    if (connective == nullptr)
        return flag;
    const Exprs terms =
        Exprs(connective->args).map([=](Node *term) { return if_alone(term, question); });
    if (connective->boolop == NOT_EXPR)
        return negation(terms[0]);
    return connective->boolop == AND_EXPR ? all_of(terms) : any_of(terms);
}

Node *with_one_question(Node *flag) {
    const Exprs questions = questions_in(flag);
    int about_first = 0;
    for (Node *question : questions)
        about_first += ask_same_row(question, questions[0]) ? 1 : 0;
    if (about_first < fewest_questions ||
        contains(flag, [](Node *node) { return IsA(node, SubPlan) || is_volatile_node(node); }))
        return flag;
    auto *several = make<FuncExpr>(*castNode(FuncExpr, questions[0]));
    several->args = list_copy(several->args);
    lfirst(list_nth_cell(several->args, static_cast<int>(LookupArgument::question))) =
        whether_several();
    lfirst(list_nth_cell(several->args, static_cast<int>(LookupArgument::if_alone))) = no();
    return choose(as_node(several), flag, if_alone(flag, questions[0]));
}

void shorten_flags(Plan *plan) {
    plan->targetlist =
        ListOf<TargetEntry>(plan->targetlist)
            .map([](TargetEntry *entry) {
                if (!IsA(entry->expr, BoolExpr))
                    return entry;
                entry = flatCopyTargetEntry(entry);
                entry->expr = reinterpret_cast<Expr *>(with_one_question(as_node(entry->expr)));
                return entry;
            })
            .raw();
}

}  // namespace

void ask_lone_rows_once(PlannedStmt *statement) { each_node(roots_of(statement), shorten_flags); }

}  // namespace uadb

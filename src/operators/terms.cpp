#include "operators/terms.h"

extern "C" {
#include "optimizer/cost.h"
}

namespace uadb {

namespace {

Node *carried_outcome(Node *term, Outcome outcome) {
    check_stack_depth();
    const Symbol *symbol = symbol_of(term);
    if (symbol != nullptr && symbol->subquery != nullptr && symbol->subquery->is_quantified() &&
        !is_yes(fixed(term)))
        return symbol->subquery->has_outcome(outcome);
    const auto *connective = AS(BoolExpr, term);
    if (connective == nullptr || !has_quantified_subquery(term))
        return has_outcome(term, outcome);
    const Exprs parts = connective->args;
    if (connective->boolop == NOT_EXPR)
        return carried_outcome(parts[0], negated(outcome));
    const Exprs outcomes = parts.map([=](Node *part) { return carried_outcome(part, outcome); });
    const bool needs_all = (connective->boolop == AND_EXPR) == (outcome == Outcome::is_true);
    return needs_all ? all_of(outcomes) : any_of(outcomes);
}

Node *not_ruled_out(Node *term) { return negation(holds(term, Outcome::not_true)); }

// Terms that read the same doubtful cells. The planner estimates two limits on one column as a
// range only if they stand side by side.
struct Alike {
    Node *is_fixed;
    Exprs terms;
};

void add_to(ListOf<Alike> *groups, Node *term) {
    Node *is_fixed = inputs_fixed(term);
    for (Alike *group : *groups) {
        if (equal(group->is_fixed, is_fixed))
            return group->terms.add(term);
    }
    groups->add(make<Alike>(Alike{is_fixed, {term}}));
}

double cost_of(Node *term) {
    QualCost cost;
    cost_qual_eval_node(&cost, term, nullptr);
    return cost.per_tuple;
}

}  // namespace

ListOf<SubqueryRules> subqueries_in(Node *term) {
    ListOf<SubqueryRules> found;
    for (Node *reference : symbols_in(term)) {
        if (SubqueryRules *rules = symbol_of(reference)->subquery)
            found.add(rules);
    }
    return found;
}

bool has_quantified_subquery(Node *term) {
    for (const SubqueryRules *rules : subqueries_in(term)) {
        if (rules->is_quantified())
            return true;
    }
    return false;
}

bool has_fallible_subquery(Node *term) {
    return contains(term, [](Node *node) {
        const Symbol *symbol = symbol_of(node);
        return symbol != nullptr && symbol->floats() && symbol->has_subquery && symbol->can_fail;
    });
}

Node *is_true_as_carried(Node *term) { return carried_outcome(term, Outcome::is_true); }

Exprs may_be_true(Exprs terms) {
    check_stack_depth();
    Exprs conditions;
    ListOf<Alike> groups;
    for (Node *term : terms) {
        if (is_yes(inputs_fixed(term)))
            conditions.add(term);
        else if (!subqueries_in(term).empty())
            conditions.add(not_ruled_out(term));
        else if (is_orclause(term))
            conditions.add(any_of(Exprs(castNode(BoolExpr, term)->args).map([](Node *arm) {
                return all_of(may_be_true(conjuncts(arm)));
            })));
        else
            add_to(&groups, term);
    }
    for (const Alike *group : groups) {
        Node *doubtful = all_of(Exprs{negation(group->is_fixed)} + group->terms.map(not_ruled_out));
        conditions.add(any_of({all_of(group->terms), doubtful}));
    }
    return conditions;
}

Exprs in_order_of_cost(Exprs terms) {
    Exprs sorted;
    for (Node *term : terms) {
        const double cost = cost_of(term);
        int place = sorted.size();
        while (place > 0 && cost_of(sorted[place - 1]) > cost)
            --place;
        sorted = list_insert_nth(sorted.raw(), place, term);
    }
    return sorted;
}

}  // namespace uadb

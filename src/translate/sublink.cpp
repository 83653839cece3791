#include "translate/sublink.h"

#include "algebra/fallible.h"
#include "annotate/access.h"
#include "translate/best_guess_query.h"
#include "translate/subquery.h"
#include "translate/survey.h"

namespace uadb {

namespace {

// It is fixed if nothing that it reads is in doubt.
void describe_coarsely(Node *symbol, Exprs inputs, LazyExpr doubt, const Scope *scope) {
    const bool fallible = symbol_of(symbol)->can_fail;
    const LazyExpr has_no_doubt = [=] {
        return blamed(nullptr,
                      all_of({all_fixed(inputs), negation(fallible ? scope->doubt() : doubt())}),
                      "a subquery");
    };
    Cell *cell = describe(symbol, inputs, [=](Fact which) {
        return which == Fact::fixed ? has_no_doubt() : nullptr;
    });
    // The guard computes each subquery in its formula beforehand, so it must see only the whole.
    cell->safe = [=] {
        return define_floating(only_if(has_no_doubt(), symbol_of(symbol)->definition), "subquery");
    };
}

// `inputs` are the columns from outside that it reads.
void describe_closely(Node *symbol, Exprs inputs, Subquery *subquery, const Traits &traits,
                      bool test_can_fail) {
    // On rows without doubt, a subquery gives the same for the same inputs. A world in which it
    // finds two rows has no answer, but one in which it fails otherwise may be one that only its
    // stand-in fails in.
    const bool is_exact = !traits.can_fail && !test_can_fail;
    const bool is_uncertain = traits.uncertain;
    const auto plainly = [=] {
        return is_exact && (!is_uncertain || subquery->has_no_doubt()) ? all_fixed(inputs) : no();
    };
    symbol_of(symbol)->subquery = subquery;
    if (is_uncertain && !symbol_of(symbol)->can_fail) {
        symbol_of(symbol)->computed_as = [=]() -> Node * {
            Node *value = subquery->value_from_facts();
            return value != nullptr ? with_type_of(value, symbol) : nullptr;
        };
    }
    Cell *cell = describe(symbol, inputs, [=](Fact which) {
        if (is_yes(plainly()))
            return which == Fact::fixed ? yes() : nullptr;
        return which == Fact::fixed ? any_of({plainly(), subquery->fact(which)})
                                    : subquery->fact(which);
    });
    cell->safe = [=] { return with_type_of(subquery->safe_value(), symbol); };
    if (!subquery->is_quantified())
        return;
    cell->holds = [=](Outcome outcome, bool as_carried) {
        Node *same_inputs = all_of(
            {plainly(), as_carried || is_no(plainly()) ? yes() : has_outcome(symbol, outcome)});
        return is_yes(plainly()) ? same_inputs
                                 : any_of({same_inputs, subquery->holds(outcome, as_carried)});
    };
}

}  // namespace

Node *import_sublink(SubLink *link, const Scope *scope) {
    auto *query = castNode(Query, link->subselect);
    const Traits traits = survey(query, scope);
    if (traits.has_levels && traits.uncertain && !scope->best_guess_only)
        refuse_levels("a subquery in an expression");
    const Verbatim plain = keep_verbatim(query, scope);
    auto *best_guess = make<SubLink>(*link);
    best_guess->testexpr = scope->import(link->testexpr);
    best_guess->subselect = as_node(plain.query);

    Node *symbol = define_floating(as_node(best_guess), "subquery");
    const bool fallible =
        traits.can_fail || may_return_two_rows(link) || needs_guard(best_guess->testexpr);
    symbol_of(symbol)->can_fail = fallible;
    const Exprs inputs = traits.outer + symbols_in(best_guess->testexpr);
    // A search for a certain row might not end where the plain search does.
    const bool stops_early = link->subLinkType == EXISTS_SUBLINK ||
                             link->subLinkType == ALL_SUBLINK ||
                             (link->subLinkType == ANY_SUBLINK && IsA(link->testexpr, OpExpr) &&
                              !is_equality(link->testexpr));
    const bool may_not_end = traits.has_recursion && stops_early;
    const bool is_volatile = traits.is_volatile || varies(best_guess->testexpr);
    if (scope->sublink_depth >= scope->statement->subquery_reach || may_not_end || is_volatile)
        describe_coarsely(symbol, inputs, traits.uncertain ? plain.doubt : LazyExpr(no()), scope);
    else
        describe_closely(symbol, inputs, make<Subquery>(link, best_guess->testexpr, &traits, scope),
                         traits, needs_guard(best_guess->testexpr));
    Cell *cell = symbol_of(symbol)->cell;
    cell->is_volatile = is_volatile;
    cell->is_costly = !scope->statement->repeats_subqueries;
    cell->computed_by =
        traits.uncertain ? "a subquery on uncertain data in the select list" : nullptr;
    return symbol;
}

}  // namespace uadb

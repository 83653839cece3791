// What is known of a subquery's value comes from its rows in all worlds, which are computed so
// that nothing in them can fail. EXISTS is certainly true if a certain row passes, and certainly
// false if no possible row does; the other kinds follow from that.
#include "translate/sublink.h"

#include "algebra/fallible.h"
#include "annotate/access.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "translate/select.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

Node *with_outputs(Node *test, Exprs outputs) {
    const auto *parameter = AS(Param, test);
    if (parameter != nullptr && parameter->paramkind == PARAM_SUBLINK)
        return outputs[parameter->paramid - 1];
    return map_children(test, [=](Node *child) { return with_outputs(child, outputs); });
}

class Subquery {
public:
    Subquery(SubLink *link, Node *test, const Traits *traits, const Scope *scope)
        : kind_(link->subLinkType),
          query_(castNode(Query, link->subselect)),
          test_(test),
          correlated_(!traits->outer.empty() || kind_ == ROWCOMPARE_SUBLINK),
          nests_(traits->has_sublinks),
          knows_guess_(!traits->can_fail) {
        Scope *cautious = scope->copy();
        cautious->runs = no();
        cautious->sublink_depth += correlated_ ? 1 : 0;
        scope_ = cautious;
        rows_ = [this] { return make<Result>(read()); };
        summary_ = [this] {
            Block *all = select_from({rel()->block});
            all->grouped = true;
            all->materialize = CTEMaterializeAlways;
            all->name = "summary";
            return all;
        };
        matches_ = [this] { return filter(rel(), row_test(), scope_, Mode::possible); };
    }

    bool is_quantified() const {
        return kind_ == EXISTS_SUBLINK || kind_ == ANY_SUBLINK || kind_ == ALL_SUBLINK;
    }

    // `as_carried`: the best guess is known to have this outcome.
    Node *holds(Outcome outcome, bool as_carried) const {
        // ALL is NOT ANY of the opposite test.
        if (kind_ == ALL_SUBLINK)
            outcome = negated(outcome);
        Rel *matches = matches_();
        if (outcome == Outcome::is_true)
            return exists_row(matches->block, matches->exists());
        if (outcome == Outcome::not_false)
            return any_of({exists_row(matches->block, matches->exists()), some_row_is_null()});
        Node *no_match =
            all_of({negation(matches->open()),
                    negation(exists_row(matches->block, as_carried && knows_guess_
                                                            ? negation(matches->guessed())
                                                            : yes()))});
        return outcome == Outcome::not_true ? no_match : all_of({no_match, no_row_is_null()});
    }

    Node *fact(Fact which) const {
        if (is_quantified()) {
            if (which == Fact::fixed)
                return any_of({holds(Outcome::is_true, false), holds(Outcome::is_false, false),
                               is_always_null()});
            return which == Fact::never_null && kind_ == EXISTS_SUBLINK ? yes() : nullptr;
        }
        return kind_ == ARRAY_SUBLINK ? array_fact(which) : scalar_fact(which);
    }

    Node *safe_value() const {
        Rel *guessed = in_mode(rel(), Mode::guessed);
        if (kind_ == ARRAY_SUBLINK)
            return sublink(kind_, select_from({sorted(guessed, rel()->order)->block}), {value()});
        if (!is_quantified() && fits_in_array(value()))
            return summarised(element(aggregate("array_agg", value(), rel()->guessed()), 1));
        if (!is_quantified()) {
            Block *first = select_from({guessed->block});
            first->limit = integer(1);
            first->limit_option = LIMIT_OPTION_COUNT;
            return sublink(EXPR_SUBLINK, first, {value()});
        }
        Node *any = exists_row(matches_()->block, matches_()->guessed());
        if (kind_ != EXISTS_SUBLINK)
            any = choose(any, yes(), only_if(negation(test_is_null_in(guessed->block)), no()));
        return kind_ == ALL_SUBLINK ? negation(any) : any;
    }

private:
    Result read() const {
        Result rows = rewrite_query(query_, scope_, Mode::possible);
        if (kind_ == ROWCOMPARE_SUBLINK)
            rows = project(rows.rel, {with_outputs(test_, rows.columns)}, scope_);
        // Each search through the rows would have its own copy of their subqueries.
        if (is_quantified() && nests_ && !correlated_)
            rows = share(rows, "subquery", CTEMaterializeDefault)();
        rows.rel = derive(rows.rel, select_from({rows.rel->block}));
        rows.rel->block->reread = true;
        return rows;
    }

    Rel *rel() const { return rows_()->rel; }
    Node *value() const { return rows_()->columns[0]; }

    Node *row_test() const {
        if (kind_ == EXISTS_SUBLINK)
            return yes();
        Node *test = with_outputs(test_, rows_()->columns);
        return kind_ == ALL_SUBLINK ? negate_clause(test) : test;
    }

    // Such a test is NULL just where an operand is, so the rows can be searched once for all.
    bool is_plain_comparison() const {
        return comparison_in(row_test()) != Comparison::none && !needs_guard(row_test());
    }

    Node *is_always_null() const {
        if (kind_ == EXISTS_SUBLINK)
            return no();
        return all_of(
            {some_row_is_null(),
             holds(kind_ == ALL_SUBLINK ? Outcome::not_false : Outcome::not_true, false)});
    }

    Node *test_is_null_in(Block *rows) const {
        if (!is_plain_comparison())
            return exists_row(rows, is_null(safely(row_test())));
        return any_of({exists_row(rows, is_null(get_rightop(row_test()))),
                       all_of({is_null(safely(get_leftop(row_test()))), exists_row(rows, yes())})});
    }

    Node *no_row_is_null() const {
        if (kind_ == EXISTS_SUBLINK)
            return yes();
        Block *rows = rel()->block;
        Node *closed = negation(rel()->open());
        if (!is_plain_comparison())
            return all_of(
                {closed,
                 negation(exists_row(rows, negation(uadb::holds(row_test(), Outcome::is_false))))});
        return all_of(
            {closed, negation(exists_row(rows, negation(never_null(get_rightop(row_test()))))),
             any_of({never_null(get_leftop(row_test())), negation(exists_row(rows, yes()))})});
    }

    Node *some_row_is_null() const {
        if (kind_ == EXISTS_SUBLINK)
            return no();
        Block *rows = rel()->block;
        Node *exists = rel()->exists();
        if (!is_plain_comparison())
            return exists_row(rows, all_of({exists, uadb::holds(row_test(), Outcome::not_false)}));
        return any_of({exists_row(rows, all_of({exists, always_null(get_rightop(row_test()))})),
                       all_of({always_null(get_leftop(row_test())), exists_row(rows, exists)})});
    }

    // `expr` with its aggregates computed over the rows, in one pass with all others.
    Node *summarised(Node *expr) const {
        if (IsA(expr, Const))
            return expr;
        Node *column = define(summary_(), expr, "summary");
        if (!correlated_) {
            Block *scan = scan_of(summary_());
            return sublink(EXPR_SUBLINK, scan, {define(scan, column, "summary")});
        }
        Node *symbol = define_floating(sublink(EXPR_SUBLINK, summary_(), {column}), "summary");
        symbol_of(symbol)->beside = column;
        return symbol;
    }

    // The same, unless some rows are not carried.
    Node *of_all_rows(Node *expr) const {
        Node *open = rel()->open();
        return summarised(choose(open, exprType(expr) == BOOLOID ? no() : null_like(expr), expr));
    }

    Node *scalar_fact(Fact which) const {
        Node *at_most_one = compare(count_where(yes()), Comparison::less_equal, integer(1));
        if (which == Fact::fixed)
            return of_all_rows(
                all_of({at_most_one, every_row(any_of({all_of({rel()->exists(), fixed(value())}),
                                                       always_null(value())}))}));
        if (which == Fact::never_null)
            return of_all_rows(all_of({some_row(rel()->exists()), every_row(never_null(value()))}));
        if (!has_aggregate("min", value()))
            return nullptr;
        Node *bound = which == Fact::lower ? lower_bound(value()) : upper_bound(value());
        Node *extreme =
            cast(aggregate(which == Fact::lower ? "min" : "max", bound), base_type(value()));
        return of_all_rows(
            only_if(every_row(any_of({not_null(bound), always_null(value())})), extreme));
    }

    Node *array_fact(Fact which) const {
        if (which != Fact::fixed)
            return which == Fact::never_null ? yes() : nullptr;
        return of_all_rows(every_row(
            all_of({rel()->exists(), all_fixed(Exprs{value()} + values_of(rel()->order))})));
    }

    SubLinkType kind_;
    Query *query_;
    Node *test_;
    bool correlated_;
    bool nests_;
    // What can fail is left unknown here, and a row may then pass for guessed that is not.
    bool knows_guess_;
    const Scope *scope_;
    Lazy<Block> summary_;
    Lazy<Result> rows_;
    // The rows that may pass the test of ANY, or fail that of ALL.
    Lazy<Rel> matches_;
};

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
    cell->safe = [=] { return only_if(has_no_doubt(), symbol_of(symbol)->definition); };
}

void describe_closely(Node *symbol, Exprs inputs, const Subquery *subquery,
                      bool reads_only_inputs) {
    // A plain subquery gives the same for the same inputs.
    const auto plainly = [=] { return reads_only_inputs ? all_fixed(inputs) : no(); };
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
    const Captured plain = capture(query, scope);
    auto *best_guess = make<SubLink>(*link);
    best_guess->testexpr = scope->import(link->testexpr);
    best_guess->subselect = as_node(plain.query);

    Node *symbol = define_floating(as_node(best_guess), "subquery");
    const bool fallible =
        traits.can_fail || may_return_two_rows(link) || needs_guard(best_guess->testexpr);
    symbol_of(symbol)->can_fail = fallible;
    const Exprs inputs = traits.outer + symbols_in(best_guess->testexpr);
    // A search for a certain row might not end where the plain search does.
    const bool may_not_end = traits.has_recursion && link->subLinkType == EXISTS_SUBLINK;
    const bool is_volatile = traits.is_volatile || varies(best_guess->testexpr);
    if (scope->sublink_depth >= scope->statement->subquery_reach || may_not_end || is_volatile)
        describe_coarsely(symbol, inputs, traits.uncertain ? plain.doubt : LazyExpr(no()), scope);
    else
        describe_closely(symbol, inputs, make<Subquery>(link, best_guess->testexpr, &traits, scope),
                         !traits.uncertain && !fallible);
    Cell *cell = symbol_of(symbol)->cell;
    cell->is_volatile = is_volatile;
    cell->is_costly = scope->statement->subquery_reach == 0;
    cell->computed_by =
        traits.uncertain ? "a subquery on uncertain data in the select list" : nullptr;
    return symbol;
}

}  // namespace uadb

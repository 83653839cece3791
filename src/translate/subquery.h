// What is known of a subquery's value comes from its rows in all worlds, which are computed so that
// nothing in them can fail. EXISTS is certainly true if a row passes that every world has, and
// certainly false if no world's row does; ANY and ALL follow from that. A scalar subquery is fixed
// if every world has a row, and all possible rows have the same value: a world that has two of
// them has no answer.
//
//   WHERE x IN (SELECT y FROM s)
//
//   holds in every world if    EXISTS (SELECT FROM s WHERE y = x AND exists AND x_fixed AND
//   y_fixed) holds in none if           NOT open AND NOT EXISTS (SELECT FROM s WHERE y = x)
#pragma once

#include "operators/subquery_rules.h"
#include "translate/scope.h"

namespace uadb {

class Subquery final : public SubqueryRules {
public:
    // `test` is the sublink's test, over symbols.
    Subquery(const SubLink *link, Node *test, const Traits *traits, const Scope *scope);

    bool is_quantified() const override;
    Node *has_outcome(Outcome outcome) const override;
    bool shares_rows() const override { return shares_rows_ && is_read_whole_; }
    bool searches_alternatives() const override;
    Node *in_filter_of_best_guess(Node *symbol, bool is_term) override;
    void in_filter_of_all_worlds() override { is_in_filter_ = true; }

    // Its rows are plainly the same in all worlds.
    bool has_no_doubt() const;
    // It has this outcome in every world. `as_carried`: the best guess is known to have it.
    Node *holds(Outcome outcome, bool as_carried) const;
    Node *fact(Fact which) const;
    // Its carried value, in a form that cannot fail.
    Node *safe_value() const;
    // The same where the pass that computes its facts gives it for free, and else null.
    Node *value_from_facts() const;

private:
    Result read() const;
    Rel *rel() const { return rows_()->rel; }
    Node *value() const { return rows_()->columns[0]; }

    // What a row has to pass to decide an ANY or ALL.
    Node *test_on(const Result &rows) const;
    bool is_plain_comparison() const;
    Node *search_for_null(Function<Node *(Rel *, Node *test)> condition) const;
    Node *is_null_as_carried() const;
    Node *no_test_is_ever_null() const;
    Node *some_test_is_always_null() const;

    // It has exactly one row in every world, so it needs no aggregate over its rows.
    bool is_one_row() const;
    Node *over_carried_rows(Node *expr) const;
    Node *of_all_rows(Node *expr) const;
    Node *scalar_fact(Fact which) const;
    Node *array_fact(Fact which) const;

    SubLinkType kind_;
    Query *query_;
    Node *test_;
    bool is_correlated_;
    // The plain query computes all its rows, whichever of them it looks for.
    bool is_read_whole_;
    bool shares_rows_;
    bool has_sublinks_;
    // What can fail is left unknown here, and a row may then pass for guessed that is not.
    bool knows_guess_;
    bool is_in_filter_ = false;
    bool has_totals_ = false;
    const Scope *scope_;
    Lazy<Result> rows_;
    // The rows that may pass the test of ANY, or fail that of ALL.
    Lazy<Rel> matches_;
    // The rows that may have a NULL.
    Lazy<Result> rows_with_nulls_;
    // It has a row in every world.
    LazyExpr has_row_;
    // One row with aggregates over all rows.
    Lazy<Block> totals_;
    // The symbols defined there, since a value is asked for wherever a flag mentions it.
    Exprs *total_columns_ = make<Exprs>();
};

}  // namespace uadb

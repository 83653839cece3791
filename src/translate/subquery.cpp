#include "translate/subquery.h"

#include "algebra/merging.h"
#include "flags/record.h"
#include "operators/operators.h"
#include "pg/identity.h"
#include "pg/query.h"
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

// Whether a search through the query's rows can start at its tables' indexes.
bool only_joins(const Query *query) {
    check_stack_depth();
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && !only_joins(entry->subquery))
            return false;
    }
    return query->setOperations != nullptr ? castNode(SetOperationStmt, query->setOperations)->all
                                           : is_merged(query);
}

// Whether a constant LIMIT lets through a first row, and only that if `only_first`.
bool keeps_first_row(const Query *query, bool only_first) {
    if (query->limitOffset != nullptr)
        return false;
    const int rows = written_count(query->limitCount);
    return only_first ? rows == 1 && query->limitOption != LIMIT_OPTION_WITH_TIES : rows > 0;
}

// A query that has a row just where this one has. Which group or rank a row falls in is often in
// doubt where its being there is not.
Query *without_merging(Query *query) {
    if (query->setOperations != nullptr || query->hasAggs || query->groupingSets != NIL ||
        query->havingQual != nullptr || query->hasTargetSRFs || query->rowMarks != NIL ||
        (is_limited(query) && !keeps_first_row(query, false)) || is_merged(query) ||
        calls_inspector(as_node(query->targetList)) || calls_inspector(as_node(query->jointree)))
        return query;
    query = make<Query>(*query);
    query->targetList = query->groupClause = query->windowClause = NIL;
    query->distinctClause = query->sortClause = NIL;
    query->hasWindowFuncs = query->hasDistinctOn = false;
    query->limitCount = nullptr;
    query->limitOption = LIMIT_OPTION_COUNT;
    return query;
}

// The comparisons of a test that is NULL only where one of their operands is; none for any other.
Exprs comparisons_in(Node *test) {
    const auto *connective = AS(BoolExpr, test);
    const Exprs parts = connective != nullptr ? Exprs(connective->args) : Exprs{test};
    for (Node *part : parts) {
        if (comparison_in(part) == Comparison::none || needs_guard(part))
            return {};
    }
    return parts;
}

Node *left_of(Node *comparison) { return get_leftop(comparison); }
Node *right_of(Node *comparison) { return get_rightop(comparison); }

}  // namespace

Subquery::Subquery(const SubLink *link, Node *test, const Traits *traits, const Scope *scope)
    : kind_(link->subLinkType),
      query_(castNode(Query, link->subselect)),
      test_(test),
      is_correlated_(!traits->outer.empty() || kind_ == ROWCOMPARE_SUBLINK),
      is_read_whole_(kind_ != EXISTS_SUBLINK && !only_joins(query_)),
      // Each search through the rows would have its own copy of their groupings and subqueries.
      shares_rows_(is_quantified() && !is_correlated_ && traits->uncertain &&
                   (traits->has_sublinks || is_read_whole_)),
      has_sublinks_(traits->has_sublinks),
      knows_guess_(!traits->can_fail) {
    Scope *never_failing = scope->copy();
    never_failing->runs = no();
    never_failing->sublink_depth += is_correlated_ ? 1 : 0;
    scope_ = never_failing;
    rows_ = [this] { return make<Result>(read()); };
    matches_ = [this] { return filter(rel(), test_on(*rows_()), scope_, Mode::possible); };
    rows_with_nulls_ = [this] {
        Node *has_none = all_of(comparisons_in(test_on(*rows_())).map(right_of).map(never_null));
        Rel *few = derive(rel(), select_from({rel()->block}, {negation(has_none)}));
        return make<Result>(share({few, rows_()->columns}, "with_nulls", CTEMaterializeAlways)());
    };
    has_row_ = [this] {
        Node *has_certain_row = over_carried_rows(some_row(rel()->exists()));
        if (!knows_guess_ || !keeps_first_row(query_, true) || without_merging(query_) == query_)
            return has_certain_row;
        const Rel *all = rewrite_query(without_merging(query_), scope_, Mode::possible).rel;
        return any_of({has_certain_row, exists_row(all->block, all->exists())});
    };
    totals_ = [this] {
        Block *all = select_from({rel()->block});
        (is_one_row() ? all->fenced : all->grouped) = true;
        all->materialize = CTEMaterializeAlways;
        all->name = "totals";
        all->is_joined_early = is_in_filter_;
        has_totals_ = true;
        return all;
    };
}

Result Subquery::read() const {
    Result rows = rewrite_query(kind_ == EXISTS_SUBLINK ? without_merging(query_) : query_, scope_,
                                Mode::possible);
    if (kind_ == ROWCOMPARE_SUBLINK)
        rows = project(rows.rel, {with_outputs(test_, rows.columns)}, scope_);
    if (shares_rows_)
        rows = share(rows, "subquery", CTEMaterializeDefault)();
    rows.rel = derive(rows.rel, select_from({rows.rel->block}));
    rows.rel->block->reread = true;
    return rows;
}

bool Subquery::is_one_row() const {
    const bool aggregates_all = query_->hasAggs && query_->groupClause == NIL &&
                                query_->groupingSets == NIL && query_->havingQual == nullptr &&
                                !query_->hasTargetSRFs && !is_limited(query_);
    return kind_ == EXPR_SUBLINK && aggregates_all && is_yes(rel()->exists()) &&
           is_yes(rel()->guessed()) && is_no(rel()->open());
}

bool Subquery::is_quantified() const {
    return kind_ == EXISTS_SUBLINK || kind_ == ANY_SUBLINK || kind_ == ALL_SUBLINK;
}

bool Subquery::searches_alternatives() const {
    if (kind_ != EXISTS_SUBLINK || !is_correlated_ || !knows_guess_ || has_sublinks_)
        return false;
    const Rel *source = rel();
    while (source->made_by == Operator::derived)
        source = source->inputs[0];
    return source->made_by == Operator::source && source->record != nullptr &&
           source->record->kind == RecordKind::alternatives && source->record->at_each_place;
}

Node *Subquery::in_filter_of_best_guess(Node *symbol, bool is_term) {
    // Its flag is then one search, which need not compute all rows.
    shares_rows_ &= is_read_whole_ || !is_term;
    if (kind_ != EXPR_SUBLINK || !is_correlated_)
        return symbol;
    // All rows run the plain subquery, and those that pass it compute its facts.
    is_in_filter_ = true;
    Node *plain = define_floating(symbol_of(symbol)->definition, name_of(symbol));
    symbol_of(plain)->can_fail = symbol_of(symbol)->can_fail;
    return plain;
}

bool Subquery::has_no_doubt() const {
    // The test's pins come before any flag is read.
    const Result all = *rows_();
    const Rel *rows = is_quantified() ? matches_() : all.rel;
    const Exprs read = kind_ == EXISTS_SUBLINK ? Exprs{} : all.columns + values_of(all.rel->order);
    return knows_guess_ && is_yes(rows->exists()) && is_yes(rows->guessed()) &&
           is_yes(all_fixed(read)) && is_no(rows->open());
}

// ALL is NOT ANY of the opposite test.
Node *Subquery::test_on(const Result &rows) const {
    if (kind_ == EXISTS_SUBLINK)
        return yes();
    Node *test = with_outputs(test_, rows.columns);
    return kind_ == ALL_SUBLINK ? negate_clause(test) : test;
}

Node *Subquery::holds(Outcome outcome, bool as_carried) const {
    if (kind_ == ALL_SUBLINK)
        outcome = negated(outcome);
    Rel *matches = matches_();
    if (outcome == Outcome::is_true)
        return exists_row(matches->block, matches->exists());
    if (outcome == Outcome::not_false)
        return any_of({exists_row(matches->block, matches->exists()), some_test_is_always_null()});
    Node *is_unseen = as_carried && knows_guess_ ? negation(matches->guessed()) : yes();
    Node *no_match =
        all_of({negation(matches->open()), negation(exists_row(matches->block, is_unseen))});
    return outcome == Outcome::not_true ? no_match : all_of({no_match, no_test_is_ever_null()});
}

Node *Subquery::has_outcome(Outcome outcome) const {
    if (kind_ == ALL_SUBLINK)
        outcome = negated(outcome);
    Node *found = exists_row(matches_()->block, matches_()->guessed());
    if (outcome == Outcome::not_false || outcome == Outcome::is_false)
        found = any_of({found, is_null_as_carried()});
    return outcome == Outcome::is_true || outcome == Outcome::not_false ? found : negation(found);
}

Node *Subquery::fact(Fact which) const {
    if (!is_quantified())
        return kind_ == ARRAY_SUBLINK ? array_fact(which) : scalar_fact(which);
    if (which != Fact::fixed)
        return which == Fact::never_null && kind_ == EXISTS_SUBLINK ? yes() : nullptr;
    Node *is_always_null = some_test_is_always_null();
    if (!is_no(is_always_null))
        is_always_null =
            all_of({is_always_null,
                    holds(kind_ == ALL_SUBLINK ? Outcome::not_false : Outcome::not_true, false)});
    return any_of(
        {holds(Outcome::is_true, false), holds(Outcome::is_false, false), is_always_null});
}

Node *Subquery::safe_value() const {
    if (is_quantified()) {
        Node *any = exists_row(matches_()->block, matches_()->guessed());
        if (kind_ != EXISTS_SUBLINK)
            any = choose(any, yes(), only_if(negation(is_null_as_carried()), no()));
        return kind_ == ALL_SUBLINK ? negation(any) : any;
    }
    if (is_one_row())
        return over_carried_rows(value());
    if (kind_ != ARRAY_SUBLINK && fits_in_array(value()))
        return over_carried_rows(element(aggregate("array_agg", value(), rel()->guessed()), 1));
    Rel *guessed = in_mode(rel(), Mode::guessed);
    if (kind_ == ARRAY_SUBLINK)
        return sublink(kind_, select_from({sorted(guessed, rel()->order)->block}), {value()});
    Block *first = select_from({guessed->block});
    first->limit = integer(1);
    first->limit_option = LIMIT_OPTION_COUNT;
    return sublink(EXPR_SUBLINK, first, {value()});
}

Node *Subquery::value_from_facts() const {
    const bool is_free = kind_ == EXPR_SUBLINK && has_totals_ && knows_guess_ &&
                         (is_one_row() || fits_in_array(value()));
    return is_free ? safe_value() : nullptr;
}

// Such a test is NULL just where an operand is, so the rows can be searched once for all.
bool Subquery::is_plain_comparison() const { return comparisons_in(test_on(*rows_())).size() == 1; }

// Whether a row passes `condition`, where only a row counts on which the test can be NULL. A
// comparison of rows is NULL only by a NULL field, so an outer row without one is compared only
// with the few rows that have one.
Node *Subquery::search_for_null(Function<Node *(Rel *, Node *test)> condition) const {
    const auto search = [=](const Result &rows) {
        return exists_row(rows.rel->block, condition(rows.rel, test_on(rows)));
    };
    const Exprs comparisons = comparisons_in(test_on(*rows_()));
    if (comparisons.empty() || is_correlated_)
        return search(*rows_());
    return choose(all_of(comparisons.map(left_of).map(never_null)), search(*rows_with_nulls_()),
                  search(*rows_()));
}

Node *Subquery::is_null_as_carried() const {
    if (kind_ == EXISTS_SUBLINK)
        return no();
    if (!is_plain_comparison())
        return search_for_null([](Rel *rows, Node *test) {
            return all_of({rows->guessed(), is_null(safely(test))});
        });
    Node *test = test_on(*rows_());
    Block *rows = rel()->block;
    return any_of({exists_row(rows, all_of({rel()->guessed(), is_null(right_of(test))})),
                   all_of({is_null(safely(left_of(test))), exists_row(rows, rel()->guessed())})});
}

// Only asked where no row can pass the test.
Node *Subquery::no_test_is_ever_null() const {
    if (kind_ == EXISTS_SUBLINK)
        return yes();
    Node *closed = negation(rel()->open());
    if (!is_plain_comparison())
        return all_of({closed, negation(search_for_null([](Rel * /*rows*/, Node *test) {
                           return negation(uadb::holds(test, Outcome::is_false));
                       }))});
    Node *test = test_on(*rows_());
    Block *rows = rel()->block;
    return all_of({closed, negation(exists_row(rows, negation(never_null(right_of(test))))),
                   any_of({never_null(left_of(test)), negation(exists_row(rows, yes()))})});
}

// A test that is always true may count too.
Node *Subquery::some_test_is_always_null() const {
    if (kind_ == EXISTS_SUBLINK)
        return no();
    if (!is_plain_comparison())
        return search_for_null([](Rel *rows, Node *test) {
            return all_of({rows->exists(), uadb::holds(test, Outcome::not_false)});
        });
    Node *test = test_on(*rows_());
    Block *rows = rel()->block;
    Node *exists = rel()->exists();
    return any_of({exists_row(rows, all_of({exists, always_null(right_of(test))})),
                   all_of({always_null(left_of(test)), exists_row(rows, exists)})});
}

// `expr` with its aggregates computed over the rows, in one pass with all others.
Node *Subquery::over_carried_rows(Node *expr) const {
    if (IsA(expr, Const))
        return expr;
    Node *column = nullptr;
    for (Node *known : *total_columns_)
        column = equal(symbol_of(known)->definition, expr) ? known : column;
    if (column == nullptr)
        total_columns_->add(column = define(totals_(), expr, "totals"));
    if (!is_correlated_) {
        Block *scan = scan_of(totals_());
        return sublink(EXPR_SUBLINK, scan, {define(scan, column, "totals")});
    }
    Node *symbol = define_floating(sublink(EXPR_SUBLINK, totals_(), {column}), "totals");
    symbol_of(symbol)->beside = column;
    return symbol;
}

// The same, unless some rows are not carried.
Node *Subquery::of_all_rows(Node *expr) const {
    Node *open = rel()->open();
    return over_carried_rows(
        choose(open, exprType(expr) == BOOLOID ? no() : null_like(expr), expr));
}

Node *Subquery::scalar_fact(Fact which) const {
    if (is_one_row())
        return over_carried_rows(fact_of(value(), which));
    if (which == Fact::fixed) {
        Node *is_null = of_all_rows(every_row(always_null(value())));
        Node *agree = all_of({every_row(fixed(value())), all_identical(value())});
        return any_of({is_null, all_of({of_all_rows(agree), has_row_()})});
    }
    if (which == Fact::never_null)
        return all_of({of_all_rows(every_row(never_null(value()))), has_row_()});
    if (!has_aggregate("min", value()))
        return nullptr;
    Node *bound = which == Fact::lower ? lower_bound(value()) : upper_bound(value());
    Node *extreme =
        cast(aggregate(which == Fact::lower ? "min" : "max", bound), base_type(value()));
    return of_all_rows(
        only_if(every_row(any_of({not_null(bound), always_null(value())})), extreme));
}

Node *Subquery::array_fact(Fact which) const {
    if (which != Fact::fixed)
        return which == Fact::never_null ? yes() : nullptr;
    return of_all_rows(
        every_row(all_of({rel()->exists(), all_fixed(Exprs{value()} + values_of(rel()->order))})));
}

}  // namespace uadb

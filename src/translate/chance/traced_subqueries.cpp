// The tracer's EXISTS and IN, in WHERE and under AND, OR and NOT.
#include <utility>

#include "model/random/calls.h"
#include "pg/query.h"
#include "translate/chance/tracer.h"

extern "C" {
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

using random::any_event;

namespace {

// The test of an IN, with the subquery's columns in it.
Node *with_columns(Node *test, Function<Node *(int)> column) {
    const auto *parameter = AS(Param, test);
    if (parameter != nullptr && parameter->paramkind == PARAM_SUBLINK)
        return column(parameter->paramid - 1);
    if (IsA(test, SubLink))
        return test;
    return map_children(test, [=](Node *child) { return with_columns(child, column); });
}

// A copy, without a LIMIT that has no bearing on EXISTS.
Query *subquery_of(const SubLink *link) {
    auto *query = castNode(Query, copy_of(link->subselect));
    const bool has_literal =
        query->limitCount != nullptr && IsA(strip_implicit_coercions(query->limitCount), Const);
    const auto *limit =
        has_literal ? AS(Const, eval_const_expressions(nullptr, query->limitCount)) : nullptr;
    if (link->subLinkType == EXISTS_SUBLINK && limit != nullptr && !limit->constisnull &&
        DatumGetInt64(limit->constvalue) > 0) {
        query->limitCount = nullptr;
        query->limitOption = LIMIT_OPTION_COUNT;
    }
    return query;
}

bool is_plain_equality(Node *term) {
    return is_equality(term) && comparison_in(term) == Comparison::equal && !contain_subplans(term);
}

// Such a comparison is NULL just where an operand is.
bool compares_one_column(const SubLink *link) {
    if (!is_plain_equality(link->testexpr) || !op_strict(castNode(OpExpr, link->testexpr)->opno))
        return false;
    const auto *column = AS(Param, strip_implicit_coercions(get_rightop(link->testexpr)));
    return column != nullptr && column->paramkind == PARAM_SUBLINK;
}

// An equality between a column of a subquery and an expression of the level around it.
struct Match {
    OpExpr *test;
    int inner_operand;
    int position;
};

// Takes the equalities with outer columns out of the subquery, which gains their inner operands.
void take_matches(Query *query, ListOf<Match> *matches) {
    if (is_grouped(query) || query->setOperations != nullptr || query->distinctClause != NIL ||
        query->hasWindowFuncs || query->limitCount != nullptr || query->limitOffset != nullptr ||
        outputs_of(query).size() != list_length(query->targetList))
        return;
    Exprs rest;
    for (Node *term : conjuncts(query->jointree->quals)) {
        const Exprs operands = is_plain_equality(term) ? castNode(OpExpr, term)->args : NIL;
        const int inner = !operands.empty() && contain_vars_of_level(operands[0], 1) ? 1 : 0;
        if (operands.empty() || contain_vars_of_level(operands[inner], 1) ||
            !contain_vars_of_level(operands[1 - inner], 1) ||
            contain_vars_of_level(operands[1 - inner], 0)) {
            rest.add(term);
            continue;
        }
        IncrementVarSublevelsUp(operands[1 - inner], -1, 1);
        const int position = add_target(query, operands[inner], "key")->resno - 1;
        matches->add(make<Match>(Match{castNode(OpExpr, term), inner, position}));
    }
    query->jointree->quals = all_of(rest);
}

}  // namespace

// The subquery is grouped by what it is compared on, and joined.
Node *Tracer::joined_match(const SubLink *link, Body *body) {
    Query *query = subquery_of(link);
    ListOf<Match> matches;
    for (Node *term : conjuncts(link->testexpr)) {
        const auto *column = is_plain_equality(term) ? AS(Param, get_rightop(term)) : nullptr;
        if (column == nullptr || column->paramkind != PARAM_SUBLINK)
            return nullptr;
        matches.add(make<Match>(Match{castNode(OpExpr, copy_of(term)), 1, column->paramid - 1}));
    }
    take_matches(query, &matches);
    if (contain_vars_of_level(as_node(query), 1))
        return nullptr;

    const Traced inner = level(query, body->spread_scope);
    Block *groups = select_from({inner.rows->block()});
    groups->grouped = true;
    Exprs tests;
    for (const Match *match : matches) {
        Node *key = define(inner.rows->block(),
                           cells_.spread(inner.column(match->position), inner.rows), "key");
        groups->group.add(ascending(key));
        Exprs operands = match->test->args;
        const int outer = 1 - match->inner_operand;
        operands.set(outer, cells_.spread(import(operands[outer], body)));
        operands.set(match->inner_operand, key);
        tests.add(as_node(match->test));
    }
    Node *any = define(groups, any_event(inner.rows->event()), "any");
    Node *found = define(groups, yes(), "found");
    body->block = select_from({body->block, groups});
    body->block->join = JOIN_LEFT;
    body->block->on = all_of(tests);
    return choose(found, any, random::impossible());
}

Node *Tracer::correlated_match(const SubLink *link, Body *body) {
    const bool was_correlated = std::exchange(is_correlated_, true);
    const Traced inner = level(subquery_of(link), body->spread_scope);
    is_correlated_ = was_correlated;
    Block *matching = select_from({inner.rows->block()});
    matching->grouped = true;
    const auto column = [this, inner](int position) {
        return cells_.spread(inner.column(position), inner.rows);
    };
    if (link->testexpr != nullptr)
        matching->where.add(with_columns(cells_.spread(import(link->testexpr, body)), column));
    Node *any = define(matching, any_event(inner.rows->event()), "any");
    // The fence keeps the subquery from running again in the test for possible rows.
    body->block = select_from({body->block});
    body->block->fenced = true;
    return define(body->block, sublink(EXPR_SUBLINK, matching, {any}), "match");
}

// An IN without a match is false, and not NULL, only in the worlds where no comparison is NULL.
Node *Tracer::meets_no_null(const SubLink *link, Body *body) {
    const auto no_row = [this, link, body](bool with_null) {
        Query *query = subquery_of(link);
        const bool was_correlated = std::exchange(is_correlated_, true);
        const Traced inner = level(query, body->spread_scope);
        is_correlated_ = was_correlated;
        Block *rows = random::grouped_by(inner.rows->block(), {});
        if (with_null)
            rows->where.add(negation(cells_.is_defined(inner.column(0), inner.rows)));
        Node *none = random::not_occurring(any_event(inner.rows->event()));
        return sublink(EXPR_SUBLINK, rows, {define(rows, none, "none")});
    };
    Node *sought = cells_.spread(import(get_leftop(link->testexpr), body));
    return choose(is_null(sought), no_row(false), no_row(true));
}

Node *Tracer::event_of(Node *condition, bool outcome, Body *body) {
    check_stack_depth();
    if (!reads_uncertain_rows(condition, body))
        return random::event_that(cells_.spread(import(condition, body)), outcome);
    if (const auto *connective = AS(BoolExpr, condition)) {
        if (connective->boolop == NOT_EXPR)
            return event_of(Exprs(connective->args)[0], !outcome, body);
        const Exprs parts =
            Exprs(connective->args).map([=](Node *part) { return event_of(part, outcome, body); });
        return (connective->boolop == AND_EXPR) == outcome ? random::both(parts)
                                                           : random::either(parts);
    }
    const auto *link = AS(SubLink, condition);
    const bool is_in = link != nullptr && link->subLinkType == ANY_SUBLINK;
    if (link == nullptr || (link->subLinkType != EXISTS_SUBLINK && !is_in) ||
        (is_in && !outcome && !compares_one_column(link))) {
        failed_ = true;
        return random::sure();
    }
    Node *match = joined_match(link, body);
    match = match != nullptr ? match : correlated_match(link, body);
    if (outcome)
        return match;
    return random::both(
        {random::not_occurring(match), is_in ? meets_no_null(link, body) : random::sure()});
}

}  // namespace uadb

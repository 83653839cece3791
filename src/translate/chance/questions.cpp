#include "translate/chance/questions.h"

#include "pg/query.h"
#include "translate/chance/row_keys.h"
#include "translate/chance/seeds.h"
#include "translate/chance/tree_edits.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// A question's number stands in its call's position in the text, where no user's call can be.
constexpr int first_location = -10;

Node *inspectable_clauses(const Query *level) {
    return as_node(
        Exprs{as_node(level->targetList), level->jointree->quals, level->havingQual}.raw());
}

Node *without_inspectors(Node *condition) {
    Exprs terms;
    for (Node *term : conjuncts(condition)) {
        if (!calls_inspector(term))
            terms.add(term);
    }
    return terms.empty() ? nullptr : all_of(terms);
}

void check_quantile(Exprs arguments) {
    if (!is_ordered(base_type(arguments[0])))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("uadb.quantile cannot take type %s, which has no order",
                               format_type_be(exprType(arguments[0]))),
                        errhint("Cast it to a type that can be sorted.")));
    Node *given = arguments[1];
    const bool is_literal = IsA(strip_implicit_coercions(given), Const);
    const auto *constant = is_literal ? AS(Const, eval_const_expressions(nullptr, given)) : nullptr;
    const double fraction =
        constant != nullptr && !constant->constisnull ? DatumGetFloat8(constant->constvalue) : 0;
    if (!(fraction >= 0 && fraction <= 1))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("the fraction %g of uadb.quantile is not between 0 and 1", fraction),
                        errhint("The median is 0.5.")));
}

}  // namespace

bool asks_chance(const Call &call) {
    return call.role == Role::inspector &&
           is_one_of(call.name, {"probability", "expected", "quantile", "probability_error"});
}

void refuse_chances(const char *query, const char *hint) {
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb cannot give probabilities for %s", query), errhint("%s", hint)));
    pg_unreachable();
}

Questions *Questions::of(const Query *level, const Scope *outer) {
    const bool asks = contains(inspectable_clauses(level), [](Node *node) {
        const Call call = call_of(node);
        return asks_chance(call) || call.is("_row_key") || call.is("_storing_worlds");
    });
    return asks ? make<Questions>(level, outer) : nullptr;
}

Questions::Questions(const Query *level, const Scope *outer)
    : level_(copy_of(level)), statement_(outer->statement) {
    inline_uncertain_ctes(level_, outer);
    seed_markers(level_);
    bool asks_error = false;
    bool needs_key = false;
    bool stores_key = false;
    contains(inspectable_clauses(level_), [&](Node *node) {
        const Call call = call_of(node);
        asks_error |= call.is("probability_error");
        stores_key |= call.is("_row_key");
        needs_key |= call.is("_storing_worlds") || (asks_chance(call) && call.expr->args != NIL);
        if (asks_chance(call) && !call.is("probability_error"))
            call.expr->location = first_location - add_question(call);
        return false;
    });
    if (asks_error && questions_.empty())
        questions_.add(make<Question>());
    if (!questions_.empty() && survey(level_, outer).is_volatile)
        refuse_chances("a query with a volatile function",
                       "Store the function's results in a table first.");
    // The rows of a DISTINCT are known by their values.
    if (!(needs_key || stores_key) || (level_->distinctClause != NIL && !level_->hasDistinctOn))
        return;

    row_key_ = output_key(level_, statement_, needs_key);
    if (!questions_.empty()) {
        add_target(level_, copy_of(row_key_), "row")->resjunk = true;
        return;
    }
    for (TargetEntry *entry : ListOf<TargetEntry>(level_->targetList))
        entry->expr = reinterpret_cast<Expr *>(with_row_key(as_node(entry->expr)));
}

int Questions::add_question(const Call &call) {
    using Kind = Question::Kind;
    const Exprs arguments = call.arguments();
    const Kind kind = call.is("expected")   ? Kind::expected
                      : call.is("quantile") ? Kind::quantile
                      : arguments.empty()   ? Kind::values
                                            : Kind::condition;
    if (kind == Kind::quantile)
        check_quantile(arguments);
    for (int i = 0; i < questions_.size(); ++i) {
        if (kind == Kind::values && questions_[i]->kind == kind)
            return i;
    }
    questions_.add(make<Question>(Question{kind, arguments}));
    return questions_.size() - 1;
}

Node *Questions::with_row_key(Node *expr) const {
    if (call_of(expr).is("_row_key"))
        return copy_of(row_key_);
    if (IsA(expr, Query))
        return expr;
    return map_children(expr, [this](Node *child) { return with_row_key(child); });
}

bool Questions::are_all_inspectors() const {
    return !contains(inspectable_clauses(level_), [](Node *node) {
        const Call call = call_of(node);
        return call.role == Role::inspector && !asks_chance(call);
    });
}

int Questions::number_of(const Call &call) {
    return call.is("probability_error") ? -1 : first_location - call.expr->location;
}

// Sets decide how many rows there are, even where nobody reads them.
ListOf<TargetEntry> Questions::targets_for(ListOf<SortGroupClause> keys) const {
    ListOf<TargetEntry> kept;
    for (TargetEntry *entry : ListOf<TargetEntry>(level_->targetList)) {
        if (get_sortgroupref_clause_noerr(entry->ressortgroupref, keys.raw()) == nullptr &&
            !expression_returns_set(as_node(entry->expr)))
            continue;
        if (calls_inspector(as_node(entry->expr)))
            refuse_chances("a query whose rows an inspector chooses or multiplies",
                           "Call that inspector in a subquery, or in the query around this one.");
        kept.add(entry);
    }
    return kept;
}

Query *Questions::finished(Query *bare, Exprs outputs, ListOf<TargetEntry> kept) const {
    bare->targetList = NIL;
    for (Node *output : outputs)
        add_target(bare, output, "value");
    for (const bool hidden : {false, true}) {
        for (const TargetEntry *entry : kept) {
            if (expression_returns_set(as_node(entry->expr)) == hidden)
                continue;
            TargetEntry *copy = add_target(bare, as_node(entry->expr), "key");
            copy->ressortgroupref = entry->ressortgroupref;
            copy->resjunk = hidden;
        }
    }
    bare->jointree =
        makeFromExpr(bare->jointree->fromlist, without_inspectors(bare->jointree->quals));
    bare->limitCount = bare->limitOffset = nullptr;
    bare->limitOption = LIMIT_OPTION_COUNT;
    bare->hasTargetSRFs = expression_returns_set(as_node(bare->targetList));
    bare->queryId = 0;
    Query *query = as_subquery_of_itself(bare);
    add_records_to_markers(query, statement_, false);
    return query;
}

Query *Questions::returning(Exprs outputs) const {
    auto *bare = make<Query>(*level_);
    if (!bare->hasDistinctOn)
        bare->distinctClause = bare->sortClause = NIL;
    ListOf<SortGroupClause> keys =
        ListOf<SortGroupClause>(bare->groupClause) + bare->distinctClause + bare->sortClause;
    bare->hasWindowFuncs = contains(as_node((outputs + targets_for(keys).raw()).raw()),
                                    [](Node *node) { return IsA(node, WindowFunc); });
    if (!bare->hasWindowFuncs)
        bare->windowClause = NIL;
    for (const WindowClause *window : ListOf<WindowClause>(bare->windowClause))
        keys = keys + window->partitionClause + window->orderClause;
    bare->hasAggs |= is_grouped(bare) && bare->groupClause == NIL;
    bare->havingQual = without_inspectors(bare->havingQual);
    return finished(bare, outputs, targets_for(keys));
}

Query *Questions::input_returning(Exprs outputs) const {
    auto *bare = make<Query>(*level_);
    bare->groupClause = bare->distinctClause = bare->sortClause = bare->windowClause = NIL;
    bare->hasAggs = bare->hasWindowFuncs = false;
    bare->havingQual = nullptr;
    return finished(bare, outputs, {});
}

}  // namespace uadb

// The expressions of a sealed level are split into parts without inspectors, which are computed
// like any select list, and templates that put the inspectors' values around them. ORDER BY, LIMIT
// and OFFSET come last and only page through the labelled rows. Before that, exact mode and
// probabilities each join the rows to a second reading of the level.
#include "translate/seal.h"

#include "algebra/fallible.h"
#include "annotate/causes.h"
#include "annotate/inspect.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/advice.h"
#include "translate/all_records.h"
#include "translate/chance/probabilities.h"
#include "translate/chance/stored_worlds.h"
#include "translate/cte.h"
#include "translate/exact.h"
#include "translate/large_groups.h"
#include "translate/merging.h"
#include "translate/paging.h"
#include "translate/select.h"
#include "translate/store.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// The options of uadb.query.
struct Answers {
    bool only_certain = false;
    bool possible = false;
    bool exact = false;
};

Answers answers_of(const Query *query) {
    for (Node *term : conjuncts(query->jointree->quals)) {
        const Call call = call_of(term);
        if (!call.is("answers"))
            continue;
        const auto *kind = AS(Const, call.arguments()[0]);
        Node *exact = call.arguments()[1];
        const char *name =
            kind != nullptr && !kind->constisnull ? TextDatumGetCString(kind->constvalue) : "";
        if (!is_one_of(name, {"best_guess", "certain", "possible"}) ||
            (!is_yes(exact) && !is_no(exact)))
            ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                            errmsg("invalid options of uadb.answers: \"%s\"", name),
                            errhint("Give the constants 'best_guess', 'certain' or 'possible', and "
                                    "true or false.")));
        return {strcmp(name, "certain") == 0, strcmp(name, "possible") == 0, is_yes(exact)};
    }
    return {};
}

class Parts {
public:
    Exprs exprs() const { return exprs_; }

    Node *add_target(const TargetEntry *entry) {
        Node *expr = as_node(entry->expr);
        return calls_inspector(expr) ? split(expr, !entry->resjunk) : add(expr, !entry->resjunk);
    }

    // The template for `expr`. Its parts count towards the label if they are `shown`.
    Node *split(Node *expr, bool shown) {
        const bool is_part = !IsA(expr, List) && !IsA(expr, CaseWhen) && !IsA(expr, NamedArgExpr) &&
                             !IsA(expr, CaseTestExpr) && !IsA(expr, Const) &&
                             !calls_inspector(expr) && !compares_tested_value(expr);
        if (is_part && (shown || !is_given_value(expr)))
            return add(expr, shown);
        const bool inside = shown && call_of(expr).role != Role::inspector;
        return map_children(expr, [=](Node *child) { return split(child, inside); });
    }

    Node *add(Node *expr, bool shown) {
        exprs_.add(expr);
        if (shown)
            shown_ = lappend_int(shown_, exprs_.size() - 1);
        return as_node(makeVar(1, static_cast<AttrNumber>(exprs_.size()), exprType(expr),
                               exprTypmod(expr), exprCollation(expr), 0));
    }

    // Of `columns`, one for each part, those that count towards the label.
    Exprs shown(Exprs columns) const {
        Exprs found;
        for (int i = 0; shown_ != NIL && i < list_length(shown_); ++i)
            found.add(columns[list_nth_int(shown_, i)]);
        return found;
    }

    // The index of the part that a template's node stands for, or -1.
    static int index_of(Node *node) {
        return IsA(node, Var) ? castNode(Var, node)->varattno - 1 : -1;
    }

private:
    // A literal or a parameter, which a condition can compare an inspector with anywhere.
    static bool is_given_value(Node *expr) {
        expr = strip_implicit_coercions(expr);
        return IsA(expr, Const) ||
               (IsA(expr, Param) && castNode(Param, expr)->paramkind == PARAM_EXTERN);
    }

    static bool compares_tested_value(Node *expr) {
        return IsA(expr, CaseTestExpr) || (!IsA(expr, CaseExpr) && !IsA(expr, ArrayCoerceExpr) &&
                                           any_child(expr, compares_tested_value));
    }

    Exprs exprs_;
    List *shown_ = NIL;
};

class Seal {
public:
    Seal(Query *query, const Questions *questions, const Scope *outer)
        : query_(query),
          questions_(questions),
          traits_(survey(query, outer)),
          answers_(answers_of(query)) {
        Scope *around = outer->copy();
        around->runs = yes();
        around->best_guess_only = false;
        around->merges_by_record = true;
        around->doubt = [query, outer] { return shared_doubt(query, outer); };
        Scope *scope = around->enter(query);
        bind_ctes(scope);
        scope_ = scope;
    }

    Query *placeholder() {
        if (Query *rows = stored::contents(scope_))
            return rows;
        if (Query *rows = advice_rows(scope_))
            return rows;
        if (Query *rows = questions_ != nullptr ? worlds_to_store(questions_, scope_) : nullptr)
            return rows;
        const bool asks_chances = questions_ != nullptr && !questions_->all().empty();
        if (asks_chances)
            tally_worlds();
        compute_parts(answers_.possible ? Mode::listed : Mode::guessed);
        if (query_->distinctClause != NIL && !query_->hasDistinctOn)
            merge_duplicates();
        if (answers_.possible)
            check_listable();
        if (answers_.exact && !is_yes(inspected_->label()))
            make_exact();
        if (asks_chances)
            add_probabilities();
        return page();
    }

private:
    static Node *shared_doubt(Query *query, const Scope *outer) {
        Node *doubt = survey(query, outer).is_volatile ? yes() : doubt_beneath(query, outer);
        if (IsA(doubt, Const))
            return doubt;
        Block *once = select_from({});
        const Result answer = share({certain_rel(once), {define(once, doubt, "doubt")}}, "doubt",
                                    CTEMaterializeAlways)();
        return sublink(EXPR_SUBLINK, answer.rel->block, answer.columns);
    }

    void compute_parts(Mode mode) {
        mode_ = mode;
        // The inspectors of WHERE and HAVING go through the stages like hidden targets.
        ListOf<TargetEntry> targets = list_copy(query_->targetList);
        for (Node *term : conjuncts(query_->jointree->quals) + conjuncts(query_->havingQual)) {
            if (calls_inspector(term) && !call_of(term).is("answers"))
                targets.add(makeTargetEntry(reinterpret_cast<Expr *>(term), 0, nullptr, true));
        }
        const Mode before_distinct = mode_before_distinct(query_, mode);
        const bool only_labels = mode == Mode::guessed && !answers_.exact && questions_ == nullptr;
        Rows rows = only_labels ? read_large_groups(scope_, &targets) : Rows{};
        if (rows.rel == nullptr)
            rows = read_body(scope_, before_distinct, &targets);
        for (const TargetEntry *entry : targets) {
            Node *pattern = parts_.add_target(entry);
            (entry->resno > 0 ? targets_ : conditions_).add(pattern);
        }
        rows_ = select_list(rows, parts_.exprs(), before_distinct);
        if (mode == Mode::listed)
            pin(as_node(shown().raw()));
        if (query_->hasDistinctOn)
            keep_first_of_each(mode);
        inspect_rows();
    }

    LazyExpr all_records() const {
        return [this] { return all_records_in(query_, scope_->parent, most_causes); };
    }

    void inspect_rows() {
        inspected_ = make<Inspected>(rows_.rel, shown(), traits_.has_levels, all_records());
        rows_.rel = inspected_->rel();
    }

    Exprs shown() const { return parts_.shown(rows_.columns); }

    // An inspector in ORDER BY chooses among the rows by what is known of them before the choice.
    void keep_first_of_each(Mode mode) {
        inspect_rows();
        Block *block = select_from({rows_.rel->block});
        rows_.rel = derive(rows_.rel, block);
        const Exprs keys = targets_.map([this, block](Node *pattern) {
            if (Parts::index_of(pattern) >= 0)
                return fill(pattern);
            // It is no key, or the level would have been refused.
            if (contains(pattern, [](Node *node) { return asks_chance(call_of(node)); }))
                return define(block, no(), "key");
            return define(block, fill(pattern), "key");
        });
        const Result kept = distinct_on({rows_.rel, keys + rows_.columns}, scope_, mode);
        rows_ = {kept.rel, list_copy_tail(kept.columns.raw(), keys.size())};
    }

    // DISTINCT compares the parts that are shown, and bounds, but no labels.
    void merge_duplicates() {
        Exprs later;
        for (Node *condition : conditions_) {
            if (reads_parts(condition))
                rows_.rel = where(rows_.rel, fill(condition));
            else
                later.add(condition);
        }
        conditions_ = later;

        Block *block = select_from({rows_.rel->block});
        // The hidden targets were keys of groups and windows.
        targets_ = list_copy_head(targets_.raw(), outputs_of(query_).size());
        Keys keys;
        for (int i = 0; i < targets_.size(); ++i) {
            const Index reference =
                list_nth_node(TargetEntry, query_->targetList, i)->ressortgroupref;
            SortGroupClause *clause =
                get_sortgroupref_clause_noerr(reference, query_->distinctClause);
            targets_.set(
                i, with_keys(targets_[i], Parts::index_of(targets_[i]) >= 0 ? clause : nullptr,
                             block, &keys));
            repeats_ |=
                Parts::index_of(targets_[i]) < 0 && call_of(targets_[i]).role != Role::inspector;
        }
        auto *grouping = make<Grouping>(derive(rows_.rel, block), keys, scope_,
                                        mode_before_distinct(query_, mode_), true);
        merged_keys_ = grouping->keys();
        is_merged_ = true;
        inspected_ = make<Inspected>(after_merging(grouping->rel(), scope_, mode_), merged_keys_,
                                     traits_.has_levels, all_records());
        inspected_->merges(grouping);
    }

    static bool reads_parts(Node *pattern) {
        const Call call = call_of(pattern);
        return !call.is("certain") && !call.is("why") && !asks_chance(call) &&
               (IsA(pattern, Var) || any_child(pattern, reads_parts));
    }

    // Turns what DISTINCT compares into Vars of a second kind, for the merged keys.
    Node *with_keys(Node *pattern, SortGroupClause *clause, Block *block, Keys *keys) {
        const Call call = call_of(pattern);
        if (Parts::index_of(pattern) >= 0 || call.is("lower_bound") || call.is("upper_bound")) {
            if (Parts::index_of(pattern) >= 0)
                merged_values_ = lappend_int(merged_values_, keys->size());
            keys->add(make<Key>(Key{hold(block, fill(pattern), "key"), clause}));
            return as_node(makeVar(2, static_cast<AttrNumber>(keys->size()), exprType(pattern),
                                   exprTypmod(pattern), exprCollation(pattern), 0));
        }
        if (call.role == Role::inspector)
            return pattern;
        return map_children(pattern,
                            [=](Node *child) { return with_keys(child, nullptr, block, keys); });
    }

    static Rel *where(Rel *input, Node *condition) {
        keep_above_world_filters(input->block, condition);
        return derive(input, select_from({input->block}, conjuncts(condition)));
    }

    Node *fill(Node *pattern) const {
        if (const auto *var = AS(Var, pattern))
            return (var->varno == 1 ? rows_.columns : merged_keys_)[var->varattno - 1];
        const auto in_child = [this](Node *child) { return fill(child); };
        const Call call = call_of(pattern);
        if (asks_chance(call))
            refuse_chances("DISTINCT with a condition on both a probability and a column",
                           "Compare it in the query around this one.");
        if (call.role == Role::inspector)
            return with_type_of(inspected_->answer(call, call.arguments().map(in_child)), pattern);
        return map_children(pattern, in_child);
    }

    void check_listable() const {
        const char *obstacle = inspected_->rel()->unlistable_by;
        obstacle = obstacle != nullptr ? obstacle : unlistable(as_node(shown().raw()));
        if (obstacle != nullptr)
            refuse_listing(obstacle);
    }

    static bool shows_part(Node *pattern) {
        return call_of(pattern).role != Role::inspector &&
               (IsA(pattern, Var) || any_child(pattern, shows_part));
    }

    void make_exact() {
        Exprs columns;
        Exprs written;
        const char *obstacle = nullptr;
        for (const TargetEntry *entry : outputs_of(query_)) {
            Node *pattern = targets_[entry->resno - 1];
            if (IsA(pattern, Var)) {
                if (calls_inspector(as_node(entry->expr)))
                    continue;
                columns.add(fill(pattern));
                written.add(as_node(entry->expr));
            } else if (calls_inspector(pattern) && shows_part(pattern)) {
                obstacle = "a column that mixes values with inspectors";
            }
        }
        exact_ = make<Exact>(Result{inspected_->rel(), columns}, inspected_->label(), written,
                             scope_, obstacle);
    }

    Node *exact_label() const { return exact_ != nullptr ? exact_->label() : inspected_->label(); }
    Block *exact_rows() const {
        return (exact_ != nullptr ? exact_->rel() : inspected_->rel())->block;
    }

    Exprs question_arguments(int number) const {
        Exprs arguments;
        contains(as_node((targets_ + conditions_).raw()), [&](Node *node) {
            const Call call = call_of(node);
            if (asks_chance(call) && Questions::number_of(call) == number && !is_merged_)
                arguments = call.arguments();
            return false;
        });
        return arguments;
    }

    Exprs written_values() const {
        Parts written;
        for (const TargetEntry *entry : outputs_of(query_))
            written.add_target(entry);
        return written.shown(written.exprs());
    }

    // Labels that only the probabilities read are worked out as far as they help those.
    void tally_worlds() {
        tallies_ = tallies_for(questions_, written_values(), scope_);
        if (!questions_->are_all_inspectors() || traits_.has_levels)
            return;
        Scope *scope = scope_->copy();
        scope->best_guess_only = label_use(tallies_) == LabelUse::none;
        scope->merges_by_record = label_use(tallies_) == LabelUse::tight;
        scope_ = scope;
    }

    void add_probabilities() {
        const auto with_exact = [this](Node *expr) {
            return exact_ != nullptr ? exact_->carry(expr) : expr;
        };
        LabelledRows rows;
        rows.block = exact_rows();
        rows.label = [this] { return exact_label(); };
        for (int i = 0; i < list_length(merged_values_); ++i)
            rows.values.add(merged_keys_[list_nth_int(merged_values_, i)]);
        rows.values = (is_merged_ ? rows.values : shown()).map(with_exact);
        rows.written_values = written_values();
        if (questions_->row_key() != nullptr)
            rows.row_key = with_exact_label(targets_[targets_.size() - 1]);
        rows.arguments = [this](int number) {
            return question_arguments(number).map(
                [this](Node *part) { return with_exact_label(part); });
        };
        rows.is_certain_with = [this, with_exact](int number) {
            const Exprs arguments =
                question_arguments(number).map([this](Node *part) { return fill(part); });
            return with_exact(all_of({inspected_->rel()->exists(), all_fixed(arguments)}));
        };
        probabilities_ = make<Probabilities>(questions_, tallies_, rows, scope_);
    }

    // Like fill(), for the rows that are paged through.
    Node *present(Node *pattern) const {
        if (probabilities_ == nullptr)
            return with_exact_label(pattern);
        const Call call = call_of(pattern);
        if (asks_chance(call))
            return with_type_of(probabilities_->answer(call), pattern);
        if (IsA(pattern, Var) || call.role == Role::inspector)
            return probabilities_->carry(with_exact_label(pattern));
        return map_children(pattern, [this](Node *child) { return present(child); });
    }

    // Like fill(), for exact_rows().
    Node *with_exact_label(Node *pattern) const {
        if (exact_ == nullptr)
            return fill(pattern);
        const Call call = call_of(pattern);
        if (call.is("certain") && call.arguments().empty())
            return exact_->label();
        if ((call.is("why") && call.arguments().empty()) || call.is("causes"))
            return choose(exact_->label(), literal(call.is("why") ? "{}" : "[]", exprType(pattern)),
                          exact_->carry(fill(pattern)));
        if (IsA(pattern, Var) || call.role == Role::inspector)
            return exact_->carry(fill(pattern));
        return map_children(pattern, [this](Node *child) { return with_exact_label(child); });
    }

    Query *page() const {
        Exprs conditions = conditions_.map([this](Node *condition) { return present(condition); });
        if (answers_.only_certain)
            conditions.add(probabilities_ != nullptr ? probabilities_->carry(exact_label())
                                                     : exact_label());
        Rel *rel = certain_rel(probabilities_ != nullptr ? probabilities_->block() : exact_rows());
        Block *block = select_from({where(rel, all_of(conditions))->block});
        Exprs columns;
        for (Node *pattern : targets_) {
            Node *value = present(pattern);
            columns.add(symbol_of(value) != nullptr ? value : define(block, value, "label"));
            if (expression_returns_set(value) || is_volatile(value))
                block->kept.add(columns[columns.size() - 1]);
        }
        if (repeats_) {
            const Result once =
                distinct({certain_rel(block), columns},
                         columns.map([](Node *) -> SortGroupClause * { return nullptr; }), scope_,
                         Mode::guessed);
            block = once.rel->block;
            columns = once.columns;
        }

        Block *paged = select_from({block});
        paged->order = keys_for(query_->sortClause, query_, columns);
        advise_on_limit(scope_, paged->order);
        paged->offset = scope_->import(query_->limitOffset);
        paged->limit = scope_->import(query_->limitCount);
        paged->limit_option = query_->limitOption;
        Query *placeholder = placeholder_for(paged, {});
        for (TargetEntry *written : outputs_of(query_)) {
            TargetEntry *entry = flatCopyTargetEntry(written);
            entry->expr = reinterpret_cast<Expr *>(
                with_type_of(columns[written->resno - 1], as_node(written->expr)));
            placeholder->targetList = lappend(placeholder->targetList, entry);
        }
        return placeholder;
    }

    Query *query_;
    // Null unless the level asks how likely something is.
    const Questions *questions_;
    Traits traits_;
    const Scope *scope_;
    Answers answers_;
    Mode mode_ = Mode::guessed;
    Parts parts_;
    // Templates, for the level's target entries and for the terms that call inspectors.
    Exprs targets_;
    Exprs conditions_;
    // The columns of the parts, and of the keys of DISTINCT.
    Result rows_;
    bool is_merged_ = false;
    Exprs merged_keys_;
    // The places of the selected values among those keys.
    List *merged_values_ = NIL;
    // Templates may map different keys to the same row.
    bool repeats_ = false;
    Inspected *inspected_ = nullptr;
    Exact *exact_ = nullptr;
    ListOf<const Tally> tallies_;
    const Probabilities *probabilities_ = nullptr;
};

}  // namespace

Query *seal(Query *query, const Scope *outer) {
    const Questions *questions = Questions::of(query, outer);
    return make<Seal>(questions != nullptr ? questions->level() : query, questions, outer)
        ->placeholder();
}

}  // namespace uadb

#include "translate/exact.h"

#include "algebra/fallible.h"
#include "annotate/symbolic.h"
#include "flags/facts.h"
#include "model/ctable/ctable.h"
#include "pg/identity.h"
#include "translate/lineage.h"
#include "translate/survey.h"

extern "C" {
#include "utils/typcache.h"
}

namespace uadb {

namespace {

// Each reads the answers once more.
constexpr int most_sieves = 4;

Node *texts(Exprs elements) {
    if (elements.empty())
        return null_of(TEXTARRAYOID);
    return array_of(elements.map([](Node *text) { return with_type_of(text, null_of(TEXTOID)); }));
}

// Values that partition together hash alike. Null for a type without a hash function.
Node *hash_of(Node *value) {
    const Oid type = base_type(value);
    const Oid function = lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc;
    if (!is_ordered(type) || !OidIsValid(function))
        return nullptr;
    return coalesce({call(function, INT4OID, {cast(value, type)}), literal("0", INT4OID)});
}

const char *obstacle_in(const Scope *scope) {
    const Traits traits = survey(scope->query, scope->parent);
    if (traits.is_volatile)
        return "a volatile function";
    if (!scope->statement->may_trace)
        return "so many subqueries";
    return traits.outer.empty() ? beyond_lineage(scope->query) : "a reference to an outer query";
}

}  // namespace

Exact::Exact(Result rows, Node *label, Exprs written, const Scope *scope, const char *obstacle)
    : rel_(rows.rel), label_(label) {
    obstacle = obstacle != nullptr ? obstacle : obstacle_in(scope);
    if (obstacle == nullptr)
        trace_rows(rows, written, scope, &obstacle);
    if (obstacle != nullptr)
        label_ = call(extension_function("_notice_unless", {BOOLOID, TEXTOID}), BOOLOID,
                      {label_, text_constant(obstacle)});
}

Node *Exact::in_answers(Node *expr, Block *scan) const {
    return define(scan,
                  symbol_of(expr) != nullptr && !symbol_of(expr)->floats()
                      ? expr
                      : define(answers_, expr, name_of(expr)),
                  name_of(expr));
}

Node *Exact::carry(Node *expr) const {
    if (both_ == nullptr)
        return expr;
    return define_union(both_, {in_answers(expr, scan_), null_like(expr)}, name_of(expr));
}

// Conditions that drop most derivations of other rows than the doubtful ones, and all if there are
// none. Each reads one column, so the planner can apply it beneath the joins.
Exprs Exact::only_for_doubtful(Exprs shown, Exprs derived) const {
    Block *any = scan_of(answers_);
    Exprs conditions{exists_row(any, negation(in_answers(label_, any)))};
    for (int i = 0; i < shown.size() && i < most_sieves; ++i) {
        Node *hash = hash_of(derived[i]);
        if (hash == nullptr)
            continue;
        Block *scan = scan_of(answers_);
        Block *doubtful = select_from({scan}, {negation(in_answers(label_, scan))});
        doubtful->grouped = true;
        Node *gathered = as_aggregate(call(extension_function("_sieve", {INT4OID}), BYTEAOID,
                                           {hash_of(in_answers(shown[i], scan))}));
        Node *sieve = sublink(EXPR_SUBLINK, doubtful, {define(doubtful, gathered, "sieve")});
        Node *passes =
            call(extension_function("_in_sieve", {BYTEAOID, INT4OID}), BOOLOID, {sieve, hash});
        conditions.add(any_of({negation(fixed(derived[i])), passes}));
    }
    return conditions;
}

void Exact::trace_rows(Result rows, Exprs written, const Scope *scope, const char **obstacle) {
    scope->statement->has_traced = true;
    answers_ = select_from({rows.rel->block});
    answers_->name = "answers";
    answers_->materialize = CTEMaterializeAlways;
    label_ = define(answers_, label_, "label");
    scan_ = scan_of(answers_);

    const Derivations derived = trace(scope, written, obstacle);
    Exprs shown_keys;
    Exprs derived_keys;
    Exprs shown_cells;
    Exprs derived_cells;
    for (int i = 0; i < written.size(); ++i) {
        Node *column = derived.columns[i];
        const bool has_variables = reads_variables(column);
        // The solver can only show that two values are equal.
        if (has_variables && can_be_symbolic(column) && equal_implies_identical(column)) {
            shown_cells.add(symbolic_constant(in_answers(rows.columns[i], scan_)));
            derived_cells.add(symbolic(column));
            continue;
        }
        if (has_variables && *obstacle == nullptr)
            *obstacle = psprintf("a variable of type %s", format_type_be(exprType(column)));
        shown_keys.add(rows.columns[i]);
        derived_keys.add(column);
    }
    Block *relevant =
        select_from({derived.rel->block}, conjuncts(all_fixed(derived_keys)) +
                                              only_for_doubtful(rows.columns, derived.columns));

    both_ = new_block(Shape::union_all, {scan_, relevant});
    Keys partition;
    for (int i = 0; i < shown_keys.size(); ++i)
        partition.add(by_image(
            define_union(both_, {in_answers(shown_keys[i], scan_), derived_keys[i]}, "key")));
    // A derivation has no label.
    Node *fast = carry(label_);
    Node *cells = define_union(both_, {texts(shown_cells), texts(derived_cells)}, "cells");
    Node *conditions = define_union(both_, {texts({}), texts(derived.conditions())}, "conditions");

    Block *compared = select_from({both_});
    const Oid function =
        extension_function("_is_certain", {INT8OID, BOOLOID, TEXTARRAYOID, TEXTARRAYOID});
    Node *verdict =
        call(function, BOOLOID, {scope->statement->worlds->handle(), fast, cells, conditions});
    label_ = over(compared, add_window(compared, partition), as_window_call(verdict), "label");
    if (const Exprs chosen = chosen_among_equals(scope->query, rows.columns); !chosen.empty())
        label_ = any_of({fast, all_of({label_, carry(all_fixed(chosen))})});

    Block *answers = select_from({compared}, {not_null(fast)});
    answers->fenced = true;
    rel_ = certain_rel(answers);
}

}  // namespace uadb

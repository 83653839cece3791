// How closely a subquery is labelled: clause by clause, coarsely, or not at all.
#include "algebra/fallible.h"
#include "algebra/merging.h"
#include "annotate/access.h"
#include "flags/facts.h"
#include "translate/select.h"
#include "translate/survey.h"

namespace uadb {

namespace {

// Whether the planner would merge the query into the level above, with a column that can fail.
bool has_fallible_column(const Query *query) {
    check_stack_depth();
    if (!is_merged(query))
        return false;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && has_fallible_column(entry->subquery))
            return true;
    }
    return can_fail(as_node(query->targetList));
}

// The construct for which the rules must not be applied to the query, if any.
const char *beyond_the_rules(const Query *query, const Traits &traits, const Scope *outer) {
    if (traits.uncertain && outer->statement->is_coarse)
        return "a query this large";
    // Ranking the rows would read a recursion to its end, which it may not have.
    if (traits.uncertain && traits.has_recursion && traits.stops_early && is_limited(query))
        return "a LIMIT on a recursion";
    // The ranking would draw the number anew for each row.
    if (traits.is_volatile && (is_volatile(query->limitCount) || is_volatile(query->limitOffset)))
        return "a volatile LIMIT or OFFSET";
    if (frame_can_fail(query) && !is_yes(outer->runs()))
        return "a window frame that reads a column";
    return nullptr;
}

// Only its outer columns, and volatile functions, can make such a query differ between worlds.
Result rewrite_certain_query(Query *query, const Traits &traits, const Scope *outer, Mode mode) {
    if (mode != Mode::guessed)
        pin(as_node(traits.outer.raw()));
    const bool is_opaque = traits.sealed || query->rowMarks != NIL;
    const bool may_run = !traits.can_fail || is_yes(outer->runs());
    if (may_run && is_yes(all_fixed(traits.outer)) && (is_opaque || !traits.is_volatile)) {
        if (traits.can_fail && !traits.involved && !is_opaque && has_fallible_column(query))
            return select_level(query, outer, Mode::guessed);
        return as_result(keep_verbatim(query, outer), "q", traits.is_volatile);
    }
    if (is_opaque)
        return coarse(keep_verbatim(query, outer), traits, outer, mode,
                      "a sealed or locking subquery");
    // As written, it keeps its index scan and its way with ties.
    if (may_run && (is_limited(query) || query->hasDistinctOn))
        return coarse(keep_verbatim(query, outer), traits, outer, mode,
                      "a LIMIT or DISTINCT ON in a subquery");
    return select_level(query, outer, mode);
}

}  // namespace

Result coarse(const Verbatim &verbatim, const Traits &traits, const Scope *outer, Mode mode,
              const char *construct) {
    if (traits.has_levels && traits.uncertain)
        refuse_levels(construct);
    const Result plain = as_result(verbatim, "q", traits.is_volatile);
    Node *runs = traits.can_fail && mode != Mode::guessed ? outer->may_run() : yes();
    Block *block = select_from({plain.rel->block}, conjuncts(runs));
    block->fenced = !is_yes(runs);
    const LazyExpr doubt = verbatim.doubt;
    const bool varies = traits.is_volatile && !traits.sealed;
    const bool reads_doubt = traits.uncertain;
    const Exprs outer_columns = traits.outer;
    const LazyExpr has_no_doubt = [=] {
        Node *none =
            all_of({runs, all_fixed(outer_columns), reads_doubt ? negation(doubt()) : yes()});
        if (varies)
            return blamed(nullptr, no(), "volatile function");
        return reads_doubt ? blamed(nullptr, none, construct) : none;
    };

    Rel *rel = combine(Operator::other, {}, block, construct);
    rel->exists = flag(block, "exists", has_no_doubt);
    rel->open = [=] { return negation(has_no_doubt()); };
    rel->unlistable_by = construct;
    for (Node *column : plain.columns)
        describe(column, {},
                 [=](Fact which) { return which == Fact::fixed ? rel->exists() : nullptr; });
    return {rel, plain.columns};
}

Result rewrite_query(Query *query, const Scope *outer, Mode mode) {
    const Traits traits = survey(query, outer);
    if (outer->best_guess_only)
        return as_result(keep_verbatim(query, outer), "q", traits.is_volatile);
    if (const char *construct = beyond_the_rules(query, traits, outer))
        return coarse(keep_verbatim(query, outer), traits, outer, mode, construct);
    return traits.uncertain ? select_level(query, outer, mode)
                            : rewrite_certain_query(query, traits, outer, mode);
}

}  // namespace uadb

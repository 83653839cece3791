// A filtered row exists for certain if it did before and the condition is true in every world,
// since each world then has the row and lets it pass.
//
//   SELECT * FROM r WHERE x > 1
//
//   for the best guess:  SELECT *, exists AND (x_fixed OR x_low > 1) FROM r WHERE x > 1
//   for all worlds:      the same flag, and guessed AND x > 1, for the rows that match.h keeps
#include "operators/match.h"
#include "operators/operators.h"
#include "operators/terms.h"

namespace uadb {

namespace {

// The flags compute such a subquery's rows anyway, and those tell the best guess too.
bool is_read_off_shared_rows(Node *term) {
    bool shares = false;
    for (const SubqueryRules *subquery : subqueries_in(term))
        shares |= (subquery->is_quantified() && subquery->shares_rows()) ||
                  (is_notclause(term) && subquery->searches_alternatives());
    return shares && !needs_guard(term);
}

Node *as_tested(Node *part, Node *term) {
    const Symbol *symbol = symbol_of(part);
    if (symbol != nullptr && symbol->subquery != nullptr)
        return symbol->subquery->in_filter_of_best_guess(part, part == term);
    if (!has_subquery(part))
        return part;
    return map_children(part, [=](Node *child) { return as_tested(child, term); });
}

Rel *filter_best_guess(Rel *input, Exprs terms) {
    Block *block = select_from({input->block});
    for (Node *term : terms) {
        block->is_volatile |= varies(term);
        keep_above_world_filters(input->block, term);
        Node *tested = as_tested(term, term);
        if (is_read_off_shared_rows(term))
            block->where = block->where + conjuncts(is_true_as_carried(term));
        else if (!offer(block, tested))
            push_down(block, tested);
    }
    Rel *rel = derive(input, block);
    rel->exists = flag(block, "exists", [=] {
        return all_of(Exprs{input->exists()} + terms.map([=](Node *term) {
            return varies(term) ? blamed(block, stays_true(term), "volatile function")
                                : stays_true(term);
        }));
    });
    return rel;
}

Rel *filter_all_worlds(Rel *input, Exprs written, const Context *context, Mode mode) {
    Block *kept = select_from({input->block});
    Exprs terms;
    for (Node *term : written) {
        kept->is_volatile |= varies(term);
        if (!offer(kept, term))
            terms.add(term);
    }
    auto *match = make<Match>(terms, input, context, mode);
    for (Node *condition : match->movable())
        push_down(kept, condition);
    kept->where = kept->where + match->in_place();

    Block *block = match->search_in(kept);
    Rel *rel = derive(input, block);
    rel->exists = flag(block, "exists", [=] {
        return all_of({input->exists(), match->certain()});
    });
    rel->guessed = flag(block, "guessed", [=] {
        Node *passes = match->passes();
        return is_yes(passes) ? input->guessed() : choose(input->guessed(), passes, no());
    });
    rel->open = [=] { return any_of({input->open(), match->misses_rows()}); };
    if (rel->unlistable_by == nullptr)
        rel->unlistable_by = match->unlistable_by();
    return rel;
}

}  // namespace

Rel *filter(Rel *input, Node *condition, const Context *context, Mode mode) {
    const Exprs terms = conjuncts(condition);
    if (terms.empty())
        return input;
    Rel *rel = mode == Mode::guessed ? filter_best_guess(input, terms)
                                     : filter_all_worlds(input, terms, context, mode);
    rel->conditions = terms;
    return rel;
}

}  // namespace uadb

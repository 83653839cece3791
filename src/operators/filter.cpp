// A filtered row exists for certain if it did before and the condition holds in every world.
#include "flags/facts.h"
#include "operators/match.h"
#include "operators/operators.h"

namespace uadb {

namespace {

void filter_best_guess(Rel *rel, Rel *input) {
    const Exprs terms = rel->conditions;
    for (Node *term : terms) {
        rel->block->is_volatile |= varies(term);
        keep_above_world_filters(input->block, term);
        if (!offer(rel->block, term))
            push_down(rel->block, term);
    }
    rel->exists = flag(rel->block, "exists", [=] {
        return all_of(Exprs{input->exists()} + terms.map([=](Node *term) {
            return varies(term) ? blamed(rel->block, stays_true(term), "volatile function")
                                : stays_true(term);
        }));
    });
}

void filter_all_worlds(Rel *rel, Rel *input, const Context *context, Mode mode) {
    Block *block = rel->block;
    Exprs terms;
    for (Node *term : rel->conditions) {
        block->is_volatile |= varies(term);
        if (!offer(block, term))
            terms.add(term);
    }
    const auto *match = make<Match>(terms, input, context, mode);
    for (Node *condition : match->movable())
        push_down(block, condition);
    block->where = block->where + match->in_place();

    rel->exists = flag(block, "exists", [=] {
        return all_of({input->exists(), match->certain()});
    });
    rel->guessed = flag(block, "guessed", [=] {
        Node *passes = match->passes(context->runs());
        return is_yes(passes) ? input->guessed() : choose(input->guessed(), passes, no());
    });
    rel->open = [=] { return any_of({input->open(), match->misses_rows()}); };
    rel->unlistable_by =
        rel->unlistable_by != nullptr ? rel->unlistable_by : match->unlistable_by();
}

}  // namespace

Rel *filter(Rel *input, Node *condition, const Context *context, Mode mode) {
    const Exprs terms = conjuncts(condition);
    if (terms.empty())
        return input;
    Rel *rel = derive(input, select_from({input->block}));
    rel->conditions = terms;
    if (mode == Mode::guessed)
        filter_best_guess(rel, input);
    else
        filter_all_worlds(rel, input, context, mode);
    return rel;
}

}  // namespace uadb

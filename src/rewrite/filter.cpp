// A filtered row exists for certain if it did before and the condition holds in every world.
#include "model/facts.h"
#include "rewrite/match.h"
#include "rewrite/operators.h"

namespace uadb {

namespace {

void filter_best_guess(Rel *rel, Rel *input) {
    const Exprs terms = rel->conditions;
    for (Node *term : terms) {
        rel->block->is_volatile |= varies(term);
        shield(input->block, term);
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

void filter_all_worlds(Rel *rel, Rel *input, const Scope *scope, Mode mode) {
    Block *block = rel->block;
    Exprs terms;
    for (Node *term : rel->conditions) {
        block->is_volatile |= varies(term);
        if (!offer(block, term))
            terms.add(term);
    }
    const auto *match = make<Match>(terms, input, scope, mode);
    for (Node *condition : match->movable())
        push_down(block, condition);
    block->where = block->where + match->in_place();

    rel->exists = flag(block, "exists", [=] {
        return all_of({input->exists(), match->certain()});
    });
    rel->guessed = flag(block, "guessed", [=] {
        Node *passes = match->passes(scope->runs());
        return is_yes(passes) ? input->guessed() : choose(input->guessed(), passes, no());
    });
    rel->open = [=] { return any_of({input->open(), match->misses_rows()}); };
    rel->gap = rel->gap != nullptr ? rel->gap : match->gap();
}

}  // namespace

Rel *filter(Rel *input, Node *condition, const Scope *scope, Mode mode) {
    const Exprs terms = conjuncts(condition);
    if (terms.empty())
        return input;
    Rel *rel = derive(input, select_from({input->block}));
    rel->conditions = terms;
    if (mode == Mode::guessed)
        filter_best_guess(rel, input);
    else
        filter_all_worlds(rel, input, scope, mode);
    return rel;
}

}  // namespace uadb

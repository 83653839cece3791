#include "flags/rel.h"

namespace uadb {

Rel *certain_rel(Block *block) {
    auto *rel = make<Rel>();
    rel->block = block;
    block->rel = rel;
    return rel;
}

Rel *combine(Operator made_by, ListOf<Rel> inputs, Block *block, const char *construct) {
    Rel *rel = certain_rel(block);
    rel->made_by = made_by;
    rel->construct = construct;
    rel->inputs = inputs;
    for (const Rel *input : inputs)
        rel->unlistable_by =
            rel->unlistable_by != nullptr ? rel->unlistable_by : input->unlistable_by;
    rel->open = [=] { return any_of(inputs.map([](Rel *input) { return input->open(); })); };
    return rel;
}

Rel *derive(Rel *input, Block *block) {
    Rel *rel = combine(Operator::derived, {input}, block);
    rel->exists = input->exists;
    rel->guessed = input->guessed;
    rel->passed = input->passed;
    rel->order = input->order;
    return rel;
}

LazyExpr flag(Block *block, const char *name, Function<Node *()> build) {
    return [=] { return hold(block, build(), name); };
}

Node *blamed(Block *block, Node *flag, const char *doubt) {
    if (is_yes(flag))
        return flag;
    Node *named = block != nullptr ? define(block, flag, "sure") : define_floating(flag, "sure");
    symbol_of(named)->doubts = [=] { return ListOf<const char>{doubt}; };
    return named;
}

Rel *in_mode(Rel *rel, Mode mode) {
    if (mode != Mode::guessed || is_yes(rel->guessed()))
        return rel;
    Rel *guessed = derive(rel, select_from({rel->block}, {rel->guessed()}));
    guessed->block->drops_other_worlds = true;
    guessed->guessed = yes();
    return guessed;
}

}  // namespace uadb

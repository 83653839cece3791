#include "model/rel.h"

#include "model/facts.h"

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
        rel->gap = rel->gap != nullptr ? rel->gap : input->gap;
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
    guessed->block->screens = true;
    guessed->guessed = yes();
    return guessed;
}

Node *Cell::fact(Fact which) {
    Node *&known = facts_[static_cast<int>(which)];
    if (known != nullptr)
        return known;
    CHECK_FOR_INTERRUPTS();
    Node *built = build(which);
    if (built == nullptr)
        built = which == Fact::lower || which == Fact::upper ? null_like(value) : no();
    static const char *const suffixes[] = {"fixed", "set", "low", "high"};
    const Symbol *symbol = symbol_of(value);
    if (symbol->home != nullptr && symbol->home->shape == Shape::select)
        built = hold(symbol->home, built,
                     psprintf("%s_%s", symbol->name, suffixes[static_cast<int>(which)]));
    known = built;
    return known;
}

void Cell::pin() {
    check_stack_depth();
    if (pinned_)
        return;
    pinned_ = true;
    for (Node *input : inputs)
        uadb::pin(input);
    if (on_pin)
        on_pin();
    for (Node *&known : facts_)
        known = nullptr;
}

const char *Cell::unlistable() {
    check_stack_depth();
    if (!searched_) {
        searched_ = true;
        if (computed_by != nullptr && is_yes(fact(Fact::fixed)))
            computed_by = nullptr;
        for (Node *input : inputs)
            computed_by = computed_by != nullptr ? computed_by : uadb::unlistable(input);
    }
    return computed_by;
}

Cell *describe(Node *symbol, Exprs inputs, Function<Node *(Fact)> build) {
    auto *cell = make<Cell>();
    cell->value = symbol;
    cell->inputs = inputs;
    cell->build = build;
    symbol_of(symbol)->cell = cell;
    return cell;
}

}  // namespace uadb

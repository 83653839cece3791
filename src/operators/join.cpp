// An inner join is a filter on a product, whose row exists if all of its parts do: every world
// has each part, and so their combination.
//
//   SELECT * FROM r, s
//
//   SELECT *, r.exists AND s.exists AS exists, r.guessed AND s.guessed AS guessed FROM r, s
#include "operators/operators.h"

namespace uadb {

namespace {

ListOf<Block> blocks_of(ListOf<Rel> rels) {
    return rels.map([](Rel *rel) { return rel->block; });
}

// Whether a lateral input is open depends on the row that it is evaluated for.
Node *open_for_some_row(ListOf<Rel> inputs, int index, const Context *context) {
    Node *open = inputs[index]->open();
    if (!inputs[index]->lateral || index == 0 || IsA(open, Const))
        return open;
    return any_doubtful_row(select_from(list_copy_head(blocks_of(inputs).raw(), index)), open,
                            context);
}

}  // namespace

Rel *product(ListOf<Rel> inputs, const Context *context) {
    if (inputs.size() == 1)
        return inputs[0];
    Block *block = select_from(blocks_of(inputs));
    Rel *rel = combine(inputs.empty() ? Operator::certain : Operator::product, inputs, block);
    rel->exists = flag(block, "exists", [=] {
        return all_of(inputs.map([](Rel *input) { return input->exists(); }));
    });
    rel->guessed = flag(block, "guessed", [=] {
        return all_of(inputs.map([](Rel *input) { return input->guessed(); }));
    });
    rel->open = [=] {
        Exprs reasons;
        for (int i = 0; i < inputs.size(); ++i)
            reasons.add(open_for_some_row(inputs, i, context));
        return any_of(reasons);
    };
    for (const Rel *input : inputs)
        rel->order = rel->order + input->order;
    return rel;
}

}  // namespace uadb

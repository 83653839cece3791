#include "flags/cell.h"

#include "flags/facts.h"
#include "flags/record.h"

namespace uadb {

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
    if (expression == nullptr || !pin_by_value(expression)) {
        for (Node *input : inputs)
            uadb::pin(input);
    }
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

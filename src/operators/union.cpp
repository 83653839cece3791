// UNION ALL keeps each row with its flags, since in every world it has the rows of both arms.
//
//   SELECT a FROM r UNION ALL SELECT b FROM s
//
//   SELECT a, exists, a_fixed FROM r UNION ALL SELECT b, exists, b_fixed FROM s
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

// One value for what each arm has of its own.
Node *across(Block *block, Exprs arms, const char *name) {
    for (Node *arm : arms) {
        if (!IsA(arm, Const) || !equal(arm, arms[0]))
            return define_union(block, arms, name);
    }
    return arms[0];
}

}  // namespace

Result union_all(ListOf<Result> arms) {
    // The server has no set operation of one arm.
    if (arms.size() == 1)
        return *arms[0];
    const ListOf<Rel> inputs = arms.map([](Result *arm) { return arm->rel; });
    Block *block = new_block(Shape::union_all, inputs.map([](Rel *input) { return input->block; }));
    Rel *rel = combine(Operator::union_all, inputs, block);
    rel->exists = [=] {
        return across(block, inputs.map([](Rel *input) { return input->exists(); }), "exists");
    };
    rel->guessed = [=] {
        return across(block, inputs.map([](Rel *input) { return input->guessed(); }), "guessed");
    };

    Exprs columns;
    for (int i = 0; i < arms[0]->columns.size(); ++i) {
        const Exprs values = arms.map([=](Result *arm) { return arm->columns[i]; });
        columns.add(define_union(block, values, name_of(values[0])));
        Cell *cell = describe(columns[i], values, [=](Fact which) {
            return across(block, values.map([=](Node *value) { return fact_of(value, which); }),
                          "fact");
        });
        cell->is_known = [=] { return !reads_unknown_value(as_node(values.raw())); };
    }
    return {rel, columns};
}

}  // namespace uadb

#include "operators/self_join.h"

namespace uadb {

namespace {

// A CTE that is read twice at each of many levels would have exponentially many.
constexpr int most_choices = 16;

const Chosen *through_scan(const Chosen *chosen, Block *scan) {
    const auto scanned = [=](Node *value) {
        return define(scan, hold(scan->target, value, "choice"), "choice");
    };
    return make<Chosen>(Chosen{chosen->source, [=] { return chosen->id().map(scanned); },
                               [=] { return scanned(chosen->places()); }});
}

void collect(const Rel *rel, ListOf<const Chosen> *found, int *visits_left) {
    check_stack_depth();
    if (found->size() >= most_choices || --*visits_left < 0)
        return;
    if (rel->chosen != nullptr) {
        found->add(rel->chosen);
    } else if (rel->made_by == Operator::scan) {
        ListOf<const Chosen> inside;
        collect(rel->inputs[0], &inside, visits_left);
        for (const Chosen *chosen : inside)
            found->add(through_scan(chosen, rel->block));
    } else if (rel->made_by == Operator::derived || rel->made_by == Operator::product) {
        for (const Rel *input : rel->inputs)
            collect(input, found, visits_left);
    }
}

ListOf<const Chosen> choices_in(const Rel *rel) {
    constexpr int most_visits = 1000;
    int visits_left = most_visits;
    ListOf<const Chosen> found;
    collect(rel, &found, &visits_left);
    return found;
}

Node *agree(const Chosen *one, const Chosen *other) {
    if (one->source() == nullptr || !equal(one->source(), other->source()))
        return yes();
    const Exprs id = one->id();
    const Exprs other_id = other->id();
    Exprs reasons{op(one->places(), "&&", other->places())};
    for (int i = 0; i < id.size(); ++i)
        reasons.add(negation(same(id[i], other_id[i])));
    return any_of(reasons);
}

}  // namespace

Node *choices_agree(ListOf<Rel> inputs) {
    Exprs conditions;
    ListOf<const Chosen> earlier;
    for (const Rel *input : inputs) {
        const ListOf<const Chosen> own = choices_in(input);
        for (const Chosen *one : own) {
            for (const Chosen *other : earlier)
                conditions.add(agree(one, other));
        }
        earlier = earlier + own;
    }
    return all_of(conditions);
}

}  // namespace uadb

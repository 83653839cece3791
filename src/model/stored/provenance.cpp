#include "model/stored/provenance.h"

#include "flags/facts.h"

namespace uadb::stored {

namespace {

template <typename F>
bool all_inputs(const Rel *rel, F test) {
    check_stack_depth();
    for (const Rel *input : rel->inputs) {
        if (!test(input))
            return false;
    }
    return true;
}

}  // namespace

bool can_divide(const Rel *rel) {
    if (rel->grouping != nullptr)
        return false;
    return rel->divisible || !all_inputs(rel, [](const Rel *input) { return !can_divide(input); });
}

bool is_alike_in_all_modes(const Rel *rel) {
    return rel->made_by != Operator::merged && rel->made_by != Operator::other && !rel->lateral &&
           is_yes(all_fixed(rel->conditions)) && all_inputs(rel, is_alike_in_all_modes);
}

bool is_positive(const Rel *rel) {
    return rel->made_by != Operator::other && all_inputs(rel, is_positive);
}

}  // namespace uadb::stored

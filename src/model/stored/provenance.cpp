#include "model/stored/provenance.h"

#include "flags/facts.h"

extern "C" {
#include "access/sysattr.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
}

namespace uadb::stored {

namespace {

// One statement reads the table under one snapshot, so a row keeps its address.
Exprs address_in(Block *block) {
    if (block->shape != Shape::table || block->entry->rtekind != RTE_RELATION ||
        has_subclass(block->entry->relid) ||
        (block->entry->relkind != RELKIND_RELATION && block->entry->relkind != RELKIND_MATVIEW))
        return {};
    return {define_column(block, SelfItemPointerAttributeNumber, null_of(TIDOID), "address")};
}

// Whether `block` has at most one row for each row of `input`.
bool only_filters(const Block *block, const Block *input) {
    for (; block != input; block = block->inputs[0]) {
        if (block->shape != Shape::select || block->inputs.size() != 1 || block->grouped ||
            !block->kept.empty())
            return false;
    }
    return true;
}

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

Exprs family_of(const Rel *rel) {
    check_stack_depth();
    if (rel->family)
        return rel->family();
    if (rel->made_by == Operator::certain)
        return address_in(rel->block);
    if (rel->made_by == Operator::product) {
        Exprs ids;
        const bool known = all_inputs(rel, [&](const Rel *input) {
            const Exprs own = family_of(input);
            ids = ids + own;
            return !own.empty();
        });
        return known ? ids : Exprs{};
    }
    const bool passes_on = rel->made_by == Operator::derived || rel->made_by == Operator::source;
    return passes_on && rel->inputs.size() == 1 && only_filters(rel->block, rel->inputs[0]->block)
               ? family_of(rel->inputs[0])
               : Exprs{};
}

bool is_alike_in_all_modes(const Rel *rel) {
    return rel->made_by != Operator::merged && rel->made_by != Operator::other && !rel->lateral &&
           is_yes(all_fixed(rel->conditions)) && all_inputs(rel, is_alike_in_all_modes);
}

bool is_positive(const Rel *rel) {
    return rel->made_by != Operator::other && all_inputs(rel, is_positive);
}

}  // namespace uadb::stored

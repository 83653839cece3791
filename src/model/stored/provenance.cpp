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

// A relation that is shared is reached more than once.
template <typename F>
bool any_beneath(const Rel *rel, F test, ListOf<const Rel> *seen) {
    if (seen->has(rel))
        return false;
    seen->add(rel);
    return test(rel) ||
           !all_inputs(rel, [&](const Rel *input) { return !any_beneath(input, test, seen); });
}

template <typename F>
bool any_beneath(const Rel *rel, F test) {
    ListOf<const Rel> seen;
    return any_beneath(rel, test, &seen);
}

bool reads_a_marker(const Rel *rel) {
    return any_beneath(rel, [](const Rel *part) { return part->made_by == Operator::source; });
}

// It has the same groups in every world, as beneath the cells of a golden record.
bool has_sure_groups(const Rel *rel) {
    return rel->grouping != nullptr && !reads_a_marker(rel) && is_no(rel->open());
}

// The number of the arm, then the id of each arm, which is NULL in the rows of the others.
// Where nothing above can divide them, the rows of an arm without doubt need no id.
Exprs union_id(const Rel *rel, bool is_top) {
    const ListOf<Rel> arms = rel->inputs;
    Exprs numbers;
    for (int arm = 0; arm < arms.size(); ++arm)
        numbers.add(integer(arm));
    Exprs id{define_union(rel->block, numbers, "arm")};
    constexpr int longest_id = 100;
    for (Rel *arm : arms) {
        const Exprs own = row_id(arm);
        if (own.empty() && is_top && !reads_a_marker(arm) && is_yes(arm->exists()))
            continue;
        if (own.empty() || id.size() + own.size() > longest_id)
            return {};
        for (Node *field : own) {
            const auto in_arm = [=](Rel *each) { return each == arm ? field : null_like(field); };
            id.add(define_union(rel->block, arms.map(in_arm), "id"));
        }
    }
    return id;
}

}  // namespace

bool can_divide(const Rel *rel) {
    if (rel->grouping != nullptr)
        return false;
    const bool is_whole_cell =
        rel->record != nullptr && rel->record->kind == RecordKind::cell && is_no(rel->is_part());
    return (rel->divisible && !is_whole_cell) ||
           !all_inputs(rel, [](const Rel *input) { return !can_divide(input); });
}

bool is_divided_by(const Rel *rel, const Record *record) {
    return any_beneath(
        rel, [=](const Rel *part) { return part->record == record && !is_no(part->is_part()); });
}

Node *cell_with_candidates(Node *column) {
    const Cell *cell = symbol_of(column) != nullptr ? symbol_of(column)->cell : nullptr;
    if (cell == nullptr)
        return nullptr;
    if (cell->record != nullptr)
        return cell->record->kind == RecordKind::cell && cell->record->at_each_place ? column
                                                                                     : nullptr;
    Node *inner = cell->expression;
    while (inner != nullptr && relabelled(inner) != nullptr)
        inner = relabelled(inner);
    return inner != nullptr && base_type(inner) == base_type(column) ? cell_with_candidates(inner)
                                                                     : nullptr;
}

Exprs stored_row_id(Rel *rel, Exprs (*group_id)(const Grouping *)) {
    const Rel *top = rel;
    while (top->made_by == Operator::derived && top->inputs.size() == 1 && top->conditions.empty())
        top = top->inputs[0];
    any_beneath(rel, [=](const Rel *part) {
        if (part->made_by == Operator::union_all && !part->id)
            const_cast<Rel *>(part)->id = [=] { return union_id(part, part == top); };
        if (has_sure_groups(part) && !part->id)
            const_cast<Rel *>(part)->id = [=] { return group_id(part->grouping); };
        return false;
    });
    return row_id(rel);
}

bool is_alike_in_all_modes(const Rel *rel) {
    const bool only_selects = rel->made_by != Operator::merged && rel->made_by != Operator::other;
    return (only_selects || has_sure_groups(rel)) && !rel->lateral &&
           is_yes(all_fixed(rel->conditions)) && all_inputs(rel, is_alike_in_all_modes);
}

bool is_positive(const Rel *rel) {
    return (rel->made_by != Operator::other || has_sure_groups(rel)) &&
           all_inputs(rel, is_positive);
}

}  // namespace uadb::stored

// Causes that follow the rows and cells of filters, joins, unions and projections.
#include "annotate/blame.h"

#include "flags/facts.h"
#include "operators/contest.h"
#include "operators/grouping.h"

namespace uadb {

namespace {

// Whether `block` can name the symbol. A grouping hides the columns of its input.
bool can_read(const Block *block, const Symbol *symbol) {
    check_stack_depth();
    if (symbol->home == nullptr || symbol->home == block)
        return true;
    if (block->grouped || !block->provides(symbol))
        return false;
    for (const Block *input : block->inputs) {
        if (input->provides(symbol))
            return can_read(input, symbol);
    }
    return false;
}

Exprs readable_inputs(const Symbol *symbol) {
    Exprs inputs;
    for (Node *input : symbols_in(as_node(symbol->cell->inputs.raw()))) {
        if (symbol->home == nullptr || can_read(symbol->home, symbol_of(input)))
            inputs.add(input);
    }
    return inputs;
}

// The rows are those of the inputs, joined and filtered by the conditions, and no more is known.
bool is_made_of_inputs(const Rel *rel) {
    if (rel->made_by != Operator::derived && rel->made_by != Operator::product)
        return false;
    for (const Rel *input : rel->inputs) {
        if (!bms_is_member(input->block->id, rel->block->provided))
            return false;
    }
    if (rel->made_by == Operator::product)
        return true;
    return rel->conditions.empty() ? equal(rel->exists(), rel->inputs[0]->exists())
                                   : !varies(as_node(rel->conditions.raw()));
}

// EXISTS, IN and the like, perhaps negated.
bool is_search(Node *term) {
    const Symbol *symbol = symbol_of(is_notclause(term) ? as_node(get_notclausearg(term)) : term);
    return symbol != nullptr && symbol->cell != nullptr && symbol->cell->holds &&
           symbol->has_subquery;
}

// The LIMIT or DISTINCT ON whose columns the block defines, if any.
const Rel *contested(const Block *block) {
    const Rel *rel = block->rel;
    if (rel != nullptr && rel->contest == nullptr && rel->made_by == Operator::derived)
        rel = rel->inputs[0];
    return rel != nullptr && rel->contest != nullptr ? rel : nullptr;
}

}  // namespace

Blame::Known *Blame::known(const void *subject, Wanted wanted) const {
    for (Known *entry : known_) {
        if (entry->subject == subject && entry->wanted == wanted)
            return entry;
    }
    return nullptr;
}

Blame::Known *Blame::remember(const void *subject, Node *causes, Wanted wanted) {
    CHECK_FOR_INTERRUPTS();
    known_.add(make<Known>(Known{subject, wanted, causes}));
    return known_[known_.size() - 1];
}

Node *Blame::kept_in(Block *block, Node *set) {
    if (block != nullptr && block->shape == Shape::select)
        return hold(block, set, "causes");
    return IsA(set, Const) || symbol_of(set) != nullptr ? set : define_floating(set, "causes");
}

Node *Blame::through_scan(Block *scan, Node *set) {
    return IsA(set, Const) ? set : define(scan, hold(scan->target, set, "causes"), "causes");
}

Node *Blame::through_union(Block *block, Exprs sets) {
    return is_null_constant(union_of(sets)) ? no_causes() : define_union(block, sets, "causes");
}

Node *Blame::of_row(const Rel *rel) {
    check_stack_depth();
    if (const Known *earlier = known(rel))
        return earlier->causes != nullptr ? earlier->causes : no_causes();
    Known *entry = remember(rel, nullptr);
    entry->causes = is_yes(rel->exists()) ? no_causes() : kept_in(rel->block, of_inputs(rel));
    return entry->causes;
}

Node *Blame::of_inputs(const Rel *rel) {
    const auto of_each_input = [&] {
        return rel->inputs.map([this](const Rel *input) { return of_row(input); });
    };
    if (rel->made_by == Operator::scan)
        return through_scan(rel->block, of_each_input()[0]);
    if (rel->made_by == Operator::union_all)
        return through_union(rel->block, of_each_input());
    if (is_made_of_inputs(rel))
        return union_of(of_each_input() + rel->conditions.map([this, rel](Node *term) {
            return of_condition(term, rel);
        }));
    if (rel->contest != nullptr)
        return unless(rel->exists(), union_of({of_row(rel->inputs[0]), of_rivals(rel, nullptr)}));
    if (rel->made_by == Operator::merged && rel->grouping != nullptr)
        return unless(rel->exists(), of_group(rel->grouping));

    Exprs sets{of_part(rel->exists(), {Wanted::truth, true}, rel->block)};
    // A padded row, for one, is in doubt through the condition that keeps it.
    if (rel->made_by == Operator::other) {
        sets.add(of_parts(rel->block->where, {Wanted::unknown, false}, rel->block));
        for (const Rel *input : rel->inputs)
            met_open_relation_ |= finds_records_ && is_yes(input->open());
    }
    return unless(rel->exists(), union_of(sets));
}

Node *Blame::of_condition(Node *term, const Rel *rel) {
    Node *always = is_yes(rel->guessed()) ? stays_true(term) : holds(term, Outcome::is_true);
    if (is_yes(always))
        return no_causes();
    if (!is_search(term))
        return unless(always, of_value(term));
    // To be fixed, a search has more flags than those for these two outcomes.
    Exprs sets{of_part(always, {Wanted::truth, true}, nullptr)};
    if (finds_records_ || !is_yes(rel->guessed()))
        sets.add(of_part(holds(term, Outcome::not_true), {Wanted::truth, true}, nullptr));
    return unless(always, union_of(sets));
}

Node *Blame::of_value(Node *expr) {
    check_stack_depth();
    if (const Symbol *symbol = symbol_of(expr)) {
        if (symbol->cell != nullptr)
            return of_cell(expr);
        return symbol->floats() ? of_value(symbol->definition) : no_causes();
    }
    Exprs sets;
    any_child(expr, [&](Node *child) {
        Node *set = of_value(child);
        // Bounds may decide one term of a condition, whatever its cells turn out to be.
        const bool is_term = (IsA(expr, BoolExpr) || IsA(expr, CaseExpr)) && !IsA(child, List) &&
                             symbol_of(child) == nullptr && !is_null_constant(set) &&
                             !(IsA(expr, CaseExpr) && castNode(CaseExpr, expr)->arg != nullptr);
        sets.add(is_term && is_small(child) ? unless(fixed(child), set) : set);
        return false;
    });
    return union_of(sets);
}

Node *Blame::of_cell(Node *reference) {
    const Symbol *symbol = symbol_of(reference);
    if (const Known *earlier = known(symbol->cell))
        return earlier->causes != nullptr ? earlier->causes : no_causes();
    Known *entry = remember(symbol->cell, nullptr);
    Node *is_fixed = fixed(reference);
    entry->causes =
        is_yes(is_fixed) ? no_causes() : kept_in(symbol->home, of_cell_in_doubt(reference));
    // Other operators' flags ask whether the cell is fixed.
    const Symbol *flag = symbol_of(is_fixed);
    if (flag != nullptr && flag->home == symbol->home && !flag->doubts) {
        remember(flag, entry->causes, Wanted::truth);
        remember(flag, entry->causes, Wanted::falsehood);
        remember(flag, entry->causes, Wanted::unknown);
    }
    return entry->causes;
}

Node *Blame::of_cell_in_doubt(Node *reference) {
    const Symbol *symbol = symbol_of(reference);
    const Cell *cell = symbol->cell;
    Block *home = symbol->home;
    const Shape shape = home != nullptr ? home->shape : Shape::table;
    if (shape == Shape::scan && equal(cell->inputs.raw(), Exprs{symbol->definition}.raw()))
        return through_scan(home, of_value(symbol->definition));
    if (shape == Shape::union_all && equal(cell->inputs.raw(), symbol->arms.raw()))
        return through_union(home, symbol->arms.map([this](Node *arm) { return of_value(arm); }));

    Node *is_fixed = fixed(reference);
    if (cell->expression != nullptr && cell->record == nullptr && !varies(cell->expression))
        return unless(is_fixed, of_value(cell->expression));
    const Grouping *grouping =
        home != nullptr && home->rel != nullptr ? home->rel->grouping : nullptr;
    if (const auto *rows = grouping != nullptr ? grouping->aggregate_in(reference) : nullptr)
        return unless(is_fixed, of_aggregate(grouping, *rows, reference));

    const Exprs inputs = readable_inputs(symbol);
    Node *own = union_of(inputs.map([this](Node *input) { return of_value(input); }));
    if (const Rel *limit = home != nullptr ? contested(home) : nullptr; limit && inputs.size() == 1)
        return unless(is_fixed, union_of({own, of_rivals(limit, inputs[0])}));
    return unless(is_fixed, union_of({own, of_part(is_fixed, {Wanted::truth, true}, home)}));
}

Node *Blame::of_unseen_rows(const Rel *rel) {
    Node *open = rel->open();
    if (is_no(open))
        return no_causes();
    Node *named = weighed(of_part(open, {Wanted::falsehood, true}, nullptr), weight("1"));
    return only_if(open, union_of({named, unknown()}));
}

Node *Blame::explained(Node *flag, Node *set) const {
    if (!finds_records_)
        return unless(flag, set);
    set = met_open_relation_ ? union_of({set, unknown()}) : coalesce({set, unknown()});
    return unless(flag, scaled(set, weight("1")));
}

Node *Blame::of_doubtful_row(const Rel *rel) {
    Node *set = of_row(rel);
    return explained(rel->exists(), set);
}

Node *Blame::of_doubtful_values(Exprs exprs) {
    return union_of(exprs.map([this](Node *expr) {
        Node *set = of_value(expr);
        return explained(fixed(expr), set);
    }));
}

}  // namespace uadb

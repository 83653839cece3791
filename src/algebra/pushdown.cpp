// Where in a tree of blocks a condition may be evaluated.
#include "algebra/block.h"
#include "algebra/fallible.h"

namespace uadb {

namespace {

// A fence only keeps out what could fail, so a harmless condition passes it.
bool lets_through(const Block *block) {
    Block unfenced = *block;
    unfenced.fenced = false;
    return unfenced.is_simple() && !block->is_volatile && !block->reread;
}

// Moves both one step down, if the condition may go there.
bool descend(Block **block, Node **condition) {
    constexpr int largest_pushed_size = 200;
    Node *inlined = with_definitions(*condition, *block);
    if (can_fail(inlined) || is_volatile(inlined) || has_sublink(inlined) ||
        node_count(inlined, largest_pushed_size) == largest_pushed_size)
        return false;
    for (Block *input : (*block)->inputs) {
        Block *next = input->preserved_input != nullptr ? input->preserved_input : input;
        if (lets_through(next) && next->provides_all(inlined)) {
            *block = next;
            *condition = inlined;
            return true;
        }
    }
    return false;
}

Node *in_arm(Node *expr, int arm) {
    if (const Symbol *symbol = symbol_of(expr))
        return with_type_of(symbol->arms[arm], expr);
    return map_children(expr, [=](Node *child) { return in_arm(child, arm); });
}

bool is_computed_per_row(Node *expr) {
    return !contains(expr, [](Node *node) { return IsA(node, WindowFunc) || IsA(node, Aggref); });
}

}  // namespace

Node *with_definitions(Node *expr, const Block *block) {
    const Symbol *symbol = symbol_of(expr);
    if (symbol != nullptr && symbol->home == block)
        return with_definitions(symbol->definition, block);
    return map_children(expr, [=](Node *child) { return with_definitions(child, block); });
}

void push_down(Block *block, Node *condition) {
    bool has_passed_fence = false;
    while (descend(&block, &condition)) {
        CHECK_FOR_INTERRUPTS();
        has_passed_fence |= block->fenced;
    }
    block->where.add(condition);
    // The planner may move it further, to where a column that it reads can fail.
    if (has_passed_fence && can_fail_inlined(condition)) {
        for (Block *input : block->inputs)
            fence_world_filters(input);
    }
}

bool offer(Block *block, Node *condition) {
    while (descend(&block, &condition)) {
        if (block->absorb && block->absorb(condition))
            return true;
    }
    return false;
}

Node *define_low(Block *block, Node *expr, const char *name) {
    check_stack_depth();
    if (block->shape == Shape::union_all) {
        Exprs arms;
        for (Block *input : block->inputs) {
            Node *own = in_arm(expr, arms.size());
            arms.add(input->shape == Shape::select && input->kept.empty()
                         ? define_low(input, own, name)
                         : own);
        }
        return define_union(block, arms, name);
    }
    Node *inlined = with_definitions(expr, block);
    if (can_fail(inlined) || is_volatile(inlined) || has_sublink(inlined) || !block->kept.empty())
        return hold(block, expr, name);
    if (block->join == JOIN_INNER && !block->grouped && is_computed_per_row(inlined)) {
        for (Block *input : block->inputs) {
            const bool computes = input->shape == Shape::select || input->shape == Shape::union_all;
            // Beside a set-returning function, the expression would have to repeat the call.
            if (computes && input->kept.empty() && input->provides_all(inlined))
                return define_low(input, inlined, name);
        }
    }
    return hold(block, inlined, name);
}

Block *down_to_world_filter(Block *block) {
    while (block->is_simple() && !block->drops_other_worlds && block->inputs.size() == 1)
        block = block->inputs[0];
    return block;
}

void keep_above_world_filters(Block *block, Node *condition) {
    if (!can_fail_inlined(condition))
        return;
    block = down_to_world_filter(block);
    const auto inputs_provide = [=](Node *reference) {
        return block->provides(symbol_of(reference)) && symbol_of(reference)->home != block;
    };
    const Exprs references = symbols_in(condition);
    for (Node *reference : references) {
        if (!block->is_simple() || block->drops_other_worlds || !inputs_provide(reference)) {
            fence_world_filters(block);
            return;
        }
        for (Block *input : block->inputs) {
            if (input->provides(symbol_of(reference)))
                fence_world_filters(input);
        }
    }
}

void fence_world_filters(Block *block) {
    check_stack_depth();
    if (block->drops_other_worlds) {
        block->fenced = true;
        return;
    }
    for (Block *input : block->inputs)
        fence_world_filters(input);
    if (block->shape == Shape::scan)
        block->target->materialize = CTEMaterializeAlways;
}

}  // namespace uadb

// Emits WITH queries: shared blocks at the outermost level, and recursions where they are read.
#include "algebra/fallible.h"
#include "algebra/linker.h"
#include "pg/query.h"

namespace uadb {

Linker::Level *Linker::shared(Block *block) {
    for (int i = 0; i < shared_.size(); ++i) {
        if (shared_blocks_[i] == block)
            return shared_[i];
    }
    const int depth = optional_depth_;
    optional_depth_ = 0;
    Level *level = open(root_, nullptr, block);
    optional_depth_ = depth;
    shared_blocks_.add(block);
    shared_.add(level);
    return level;
}

RangeTblEntry *Linker::shared_entry(Level *reader, Level *shared) {
    RangeTblEntry *entry = cte_entry(shared_name(shared), levels_up_to(reader, root_));
    shared->readers.add(entry);
    Level *top = reader;
    while (top != root_ && top->parent != root_)
        top = top->parent;
    top->dependencies.add(shared);
    return entry;
}

int Linker::shared_index(const Level *level) const {
    int index = 0;
    while (shared_[index] != level)
        ++index;
    return index;
}

const char *Linker::shared_name(const Level *level) const {
    const int index = shared_index(level);
    return numbered_name(shared_blocks_[index]->name, index + 1);
}

// The planner wants a CTE after those that it reads.
void Linker::attach(Level *level, Query *root, ListOf<Level> *attached) {
    check_stack_depth();
    if (attached->has(level))
        return;
    attached->add(level);
    for (Level *dependency : level->dependencies)
        attach(dependency, root, attached);
    CommonTableExpr *cte = add_cte(root, shared_name(level), level->query);
    cte->ctematerialized = shared_blocks_[shared_index(level)]->materialize;
    // Merged into its reader, a column's subquery would be planned once for each use.
    if (has_sublink(as_node(level->query->targetList)))
        cte->ctematerialized = CTEMaterializeAlways;
    for (RangeTblEntry *reader : level->readers)
        describe_cte(reader, level->query);
}

void Linker::open_recursion(Level *level) {
    const Block *block = level->block;
    level->query = new_select();
    Level *body = new_level(level, nullptr);
    body->query = new_select();
    for (int i = 0; i < 2; ++i) {
        RangeTblEntry *entry = add_arm(body->query);
        const Exprs outputs =
            block->kept.map([=](Node *column) { return symbol_of(column)->arms[i]; });
        entry->subquery = fill(new_level(body, entry), placeholder_for(block->inputs[i], outputs));
        name_columns(entry, entry->subquery);
    }
    for (Node *column : block->kept)
        add_union_column(body->query, column, name_of(column));
    auto *step = castNode(SetOperationStmt, body->query->setOperations);
    step->all = block->step->all;
    step->groupClauses = block->step->groupClauses;
    select_from_cte(level->query, block->name, body->query, true);
}

RangeTblEntry *Linker::worktable_entry(Level *level, const Block *recursion) {
    Level *owner = level;
    while (owner != nullptr && owner->block != recursion)
        owner = owner->parent;
    if (owner == nullptr)
        elog(ERROR, "uadb read a work table outside its recursion");
    RangeTblEntry *entry = cte_entry(recursion->name, levels_up_to(level, owner));
    entry->self_reference = true;
    Query *columns = new_select();
    for (Node *column : recursion->kept)
        add_target(columns, column, name_of(column));
    describe_cte(entry, columns);
    return entry;
}

int Linker::levels_up_to(const Level *level, const Level *ancestor) {
    int distance = 0;
    for (; level != ancestor; level = level->parent)
        ++distance;
    return distance;
}

}  // namespace uadb

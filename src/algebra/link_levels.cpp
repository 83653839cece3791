// Emits query levels and their FROM items. Simple blocks merge into their reader's level.
#include "algebra/bit_tests.h"
#include "algebra/coalesced.h"
#include "algebra/empty_arm.h"
#include "algebra/linker.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// The server's default limit on the joins that it reorders together.
constexpr int most_melted_items = 8;

}  // namespace

Linker::Level *Linker::new_level(Level *parent, RangeTblEntry *entry) {
    check_limits();
    subquery_levels_ += subquery_depth_ > 0 ? 1 : 0;
    auto *level = make<Level>();
    level->parent = parent;
    level->entry = entry;
    return level;
}

Query *Linker::fill(Level *level, Query *source) {
    Block *block = block_of(as_node(source));
    if (block == nullptr)
        return fill_verbatim(level, source);
    if (block->shape == Shape::verbatim)
        return fill(level, block->query);
    if (block->shape != Shape::select || !block->group.empty() || !block->windows.empty())
        block = select_from({block});
    open_select(level, block);
    for (const TargetEntry *wanted : ListOf<TargetEntry>(source->targetList)) {
        TargetEntry *entry = append_target(level, as_node(wanted->expr));
        entry->expr = reinterpret_cast<Expr *>(with_shortcut(as_node(entry->expr)));
        entry->resname = wanted->resname;
        entry->resorigtbl = wanted->resorigtbl;
        entry->resorigcol = wanted->resorigcol;
    }
    level->targets_are_final = true;
    close_select(level);
    return level->query;
}

Query *Linker::fill_verbatim(Level *level, Query *source) {
    level->mark = source->queryId;
    Query *query = map_parts(
        source, [&](Node *part) { return resolve(level, part); }, QTW_IGNORE_RT_SUBQUERIES);
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY)
            entry->subquery = fill(new_level(level, entry), entry->subquery);
    }
    query->queryId = 0;
    query->hasSubLinks |= has_sublinks(query);
    level->query = query;
    return query;
}

Linker::Level *Linker::open(Level *parent, RangeTblEntry *entry, Block *block) {
    Level *level = new_level(parent, entry);
    level->block = block;
    if (block->shape == Shape::verbatim) {
        fill(level, block->query);
        level->is_complete = true;
    } else if (block->shape == Shape::union_all) {
        level->query = new_select();
        level->query->limitOffset = block->fenced ? integer(0) : nullptr;
        for (Block *arm : block->inputs) {
            RangeTblEntry *arm_entry = add_arm(level->query);
            level->arms.add(open(level, arm_entry, select_from({arm})));
            arm_entry->subquery = level->arms[level->arms.size() - 1]->query;
        }
    } else if (block->shape == Shape::recursion) {
        open_recursion(level);
        level->is_complete = true;
    } else {
        open_select(level, block->shape == Shape::select ? block : select_from({block}));
        close_select(level);
    }
    return level;
}

void Linker::open_select(Level *level, Block *block) {
    level->block = block;
    level->query = new_select();
    selects_ = lcons(level->query, selects_.raw());
    level->takes_items = block->join == JOIN_INNER;
    Exprs conditions;
    melt(level, block, &conditions);
    Query *query = level->query;
    if (block->join != JOIN_INNER)
        join_items(query, block->join, resolve(level, block->on));
    if (!conditions.empty())
        query->jointree->quals = with_columns_exposed(resolve(level, all_of(conditions)));
    level->takes_items &= !block->grouped && block->limit == nullptr && block->offset == nullptr;
}

void Linker::melt(Level *level, Block *block, Exprs *conditions) {
    check_stack_depth();
    for (Block *input : block->inputs) {
        drop_empty_arm(input);
        const int items = level->items.size() + block->inputs.size() + input->inputs.size();
        if (block->join == JOIN_INNER && input->is_simple() &&
            (input->inputs.size() <= 1 || block->inputs.size() == 1 || items <= most_melted_items))
            melt(level, input, conditions);
        else
            add_item(level, input);
    }
    level->melted.add(block);
    *conditions = *conditions + block->where;
}

void Linker::close_select(Level *level) {
    const Block *block = level->block;
    Query *query = level->query;
    for (Node *kept : block->kept)
        target_for(level, kept);
    query->hasTargetSRFs = !block->kept.empty();
    query->groupClause = clauses(level, block->group);
    if (block->grouped)
        groupings_.add(level);
    // HAVING keeps it a grouping when none of its aggregates is read.
    if (block->grouped && block->group.empty())
        query->havingQual = yes();
    query->sortClause = clauses(level, block->order);
    query->limitCount = resolve_before_rows(level, block->limit);
    query->limitOffset = resolve_before_rows(level, block->offset);
    if (block->limit_option == LIMIT_OPTION_WITH_TIES)
        query->limitOption = LIMIT_OPTION_WITH_TIES;
    if (block->fenced && block->offset == nullptr && level != root_)
        query->limitOffset = integer(0);
}

RangeTblEntry *Linker::resolve_entry(Level *level, RangeTblEntry *written) {
    auto *entry =
        linitial_node(RangeTblEntry,
                      map_range_table({written}, [&](Node *part) { return resolve(level, part); }));
    // What it reads of an outer level may by now be beside it.
    const Exprs arguments{as_node(entry->values_lists), as_node(entry->functions),
                          as_node(entry->tablefunc), as_node(entry->tablesample)};
    entry->lateral |= contain_vars_of_level(as_node(arguments.raw()), 0);
    return entry;
}

void Linker::add_item(Level *level, Block *block) {
    auto *item = make<FromItem>(FromItem{block, nullptr, 0, nullptr});
    if (block->shape == Shape::table) {
        item->entry = resolve_entry(level, block->entry);
    } else if (block->shape == Shape::scan) {
        item->level = shared(block->target);
        item->entry = shared_entry(level, item->level);
    } else if (block->shape == Shape::worktable) {
        item->entry = worktable_entry(level, block->target);
    } else {
        item->entry = subquery_entry(block->name);
        item->entry->security_barrier = block->barrier;
        item->level = open(level, item->entry, block);
        item->entry->subquery = item->level->query;
        name_columns(item->entry, item->level->query);
    }
    item->index = add_from_item(level->query, item->entry);
    ChangeVarNodes(as_node(item->entry->securityQuals), 1, item->index, 0);
    level->items.add(item);
}

}  // namespace uadb

#include "algebra/link.h"

#include "algebra/decorrelate.h"
#include "algebra/footprint.h"
#include "algebra/linker.h"
#include "algebra/merging.h"
#include "algebra/partial_aggregates.h"
#include "pg/query.h"

namespace uadb {

namespace {

// Planning time grows faster than the number of levels.
constexpr int most_levels_in_subqueries = 400;
// The planner takes up to 4 kB for each.
constexpr int most_nodes_in_subqueries = 60000;
// NOT MATERIALIZED has the planner copy a WITH query for each reader, and flags add many of those.
constexpr int most_copies_of_cte = 12;

// Searches that have become one join no longer read a CTE each, and the planner merges a CTE with
// one reader into it.
void count_readers(Query *root, int first_shared) {
    const ListOf<CommonTableExpr> shared = list_copy_tail(root->cteList, first_shared);
    for (CommonTableExpr *cte : shared)
        cte->cterefcount = 0;
    each_entry(root, 0, [&](const RangeTblEntry *entry, Index depth) {
        if (entry->rtekind != RTE_CTE || entry->ctelevelsup != depth)
            return;
        for (CommonTableExpr *cte : shared)
            cte->cterefcount += strcmp(cte->ctename, entry->ctename) == 0 ? 1 : 0;
    });
    for (CommonTableExpr *cte : shared) {
        if (cte->ctematerialized == CTEMaterializeNever && cte->cterefcount > most_copies_of_cte)
            cte->ctematerialized = CTEMaterializeDefault;
    }
}

// Keeps conditions from being copied into grouped levels.
void keep_conditions_out(ListOf<Query> levels, const Query *root) {
    for (Query *level : levels) {
        if (level != root && is_grouped(level) && takes_conditions(level))
            level->limitOffset = integer(0);
    }
}

}  // namespace

bool Linker::is_too_large() const {
    return may_give_up_ && (subquery_levels_ > most_levels_in_subqueries ||
                            subquery_nodes_ > most_nodes_in_subqueries);
}

// Less subquery_reach only helps where there are subqueries to give up. A fence is the lesser loss,
// and makes a label in WHERE take as little room as one in the select list.
void Linker::add_copies(Query *linked) {
    if (!may_give_up_ || subquery_levels_ == 0)
        return;
    double copies = footprint_of(linked).copied_nodes;
    if (subquery_nodes_ + copies > most_nodes_in_subqueries) {
        keep_conditions_out(selects_, linked);
        copies = footprint_of(linked).copied_nodes;
    }
    subquery_nodes_ += copies;
}

// The nearest grouped level that reads this one through FROM clauses alone, if any.
Linker::Level *Linker::grouping_above(const Level *level) const {
    while (level->entry != nullptr) {
        if (groupings_.has(level->parent))
            return level->parent;
        level = level->parent;
    }
    return nullptr;
}

// EXPLAIN writes out a column's whole expression, down to the first scan. In a tower of groupings
// that text grows thirtyfold with each level. A condition that is always true, above a fence, makes
// the planner keep a scan between them.
void Linker::keep_scans_between_groupings() const {
    ListOf<Level> between;
    for (const Level *level : groupings_) {
        Level *above = grouping_above(level);
        if (above != nullptr && grouping_above(above) != nullptr && !between.has(above))
            between.add(above);
    }
    for (const Level *level : between) {
        for (const FromItem *item : level->parent->items) {
            if (item->level != level || level->query->targetList == NIL)
                continue;
            Node *column = as_node(makeVarFromTargetEntry(
                item->index, linitial_node(TargetEntry, level->query->targetList)));
            Node *&where = level->parent->query->jointree->quals;
            where = all_of(conjuncts(where) +
                           Exprs{any_of({not_null(column), is_null(copy_of(column))})});
            if (level->query->limitOffset == nullptr)
                level->query->limitOffset = integer(0);
        }
    }
}

Query *Linker::statement(Query *source, ListOf<Block> required) {
    root_ = make<Level>();
    Query *query = fill(root_, source);
    for (Block *block : required)
        shared(block);
    ListOf<Level> ordered;
    for (Level *level : shared_)
        attach(level, query, &ordered);
    for (const Level *level : groupings_) {
        if (level->items.size() == 1 && level->items[0]->block->aggregates_apart)
            aggregate_arms_apart(level->query);
    }
    keep_scans_between_groupings();
    return query;
}

Query *link(Query *statement, ListOf<Block> required, int subquery_reach, bool may_give_up) {
    for (;;) {
        Linker linker(subquery_reach, may_give_up);
        Query *linked = linker.statement(statement, required);
        if (linker.has_fenced())
            continue;
        if (linker.is_too_large())
            return nullptr;
        for (Query *level : linker.selects())
            decorrelate(level, linker.selects());
        count_readers(linked, list_length(linked->cteList) - linker.shared_count());
        linker.add_copies(linked);
        return linker.is_too_large() ? nullptr : linked;
    }
}

}  // namespace uadb

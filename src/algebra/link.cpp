#include "algebra/link.h"

#include "algebra/bit_tests.h"
#include "algebra/coalesced.h"
#include "algebra/copies.h"
#include "algebra/decorrelate.h"
#include "algebra/fallible.h"
#include "algebra/partial_aggregates.h"
#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Optional subqueries copy their input, which may hold more of them.
constexpr int deepest_optional_subquery = 2;
// Planning time grows faster than the number of levels.
constexpr int most_levels_in_subqueries = 400;
// The planner takes up to 4 kB for each.
constexpr int most_nodes_in_subqueries = 60000;
// The server's default limit on the joins that it reorders together.
constexpr int most_melted_items = 8;

int frame_options(Frame frame) {
    if (frame == Frame::up_to_peers)
        return FRAMEOPTION_DEFAULTS;
    const int from_start = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS | FRAMEOPTION_BETWEEN |
                           FRAMEOPTION_START_UNBOUNDED_PRECEDING;
    return from_start | (frame == Frame::up_to_row ? FRAMEOPTION_END_CURRENT_ROW
                                                   : FRAMEOPTION_END_UNBOUNDED_FOLLOWING);
}

WindowClause *add_window_clause(Query *query, const Window *window, Index number) {
    WindowClause *clause =
        window->given != nullptr ? copy_of(window->given) : makeNode(WindowClause);
    if (window->given == nullptr) {
        const bool default_suffices = window->frame == Frame::partition && window->order.empty();
        clause->frameOptions = frame_options(default_suffices ? Frame::up_to_peers : window->frame);
    }
    clause->name = clause->refname = nullptr;
    clause->copiedOrder = false;
    clause->winref = number;
    query->windowClause = lappend(query->windowClause, clause);
    query->hasWindowFuncs = true;
    return clause;
}

struct Level;

// A FROM item.
struct Item {
    Block *block;
    RangeTblEntry *entry;
    int index;
    Level *level;
};

// A query level as it is being emitted. Its target list grows as readers name its symbols.
struct Level {
    Query *query = nullptr;
    Level *parent = nullptr;
    // The parent's entry for this level, unless it is a sublink or a CTE.
    RangeTblEntry *entry = nullptr;
    Block *block = nullptr;
    uint64 mark = 0;
    // The blocks whose clauses and symbols are evaluated here.
    ListOf<Block> melted;
    ListOf<Item> items;
    ListOf<Level> arms;
    ListOf<Window> windows;
    // What each target entry was made from.
    Exprs targets;
    bool targets_are_final = false;
    // Its expressions are evaluated once per joined row, so a one-row subquery can join them.
    bool takes_items = false;
    ListOf<Symbol> inlined;
    // Its symbols are the columns that it has.
    bool is_complete = false;
    // For a shared block: its readers, and the shared blocks that it reads.
    ListOf<RangeTblEntry> readers;
    ListOf<Level> dependencies;
};

class Linker {
public:
    Linker(int subquery_reach, bool may_give_up)
        : subquery_reach_(subquery_reach), may_give_up_(may_give_up) {}

    // Either makes the result unusable.
    bool has_fenced() const { return has_fenced_; }
    bool is_too_large() const {
        return may_give_up_ && (subquery_levels_ > most_levels_in_subqueries ||
                                subquery_nodes_ > most_nodes_in_subqueries);
    }

    // Less subquery_reach only helps where there are subqueries to give up.
    void add_copies(Query *linked) {
        if (may_give_up_ && subquery_levels_ > 0)
            subquery_nodes_ += copied_nodes(linked);
    }

    // The levels that were made from blocks, inner ones first.
    ListOf<Query> selects() const { return selects_; }

    Query *statement(Query *source, ListOf<Block> required) {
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
        return query;
    }

private:
    Level *new_level(Level *parent, RangeTblEntry *entry) {
        CHECK_FOR_INTERRUPTS();
        check_stack_depth();
        subquery_levels_ += subquery_depth_ > 0 ? 1 : 0;
        auto *level = make<Level>();
        level->parent = parent;
        level->entry = entry;
        return level;
    }

    // Emits a placeholder, with exactly its target list, or a verbatim query.
    Query *fill(Level *level, Query *source) {
        Block *block = block_of(as_node(source));
        if (block == nullptr)
            return fill_verbatim(level, source);
        if (block->shape == Shape::verbatim)
            return fill(level, block->query);
        if (block->shape != Shape::select || block->grouped || !block->windows.empty())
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

    Query *fill_verbatim(Level *level, Query *source) {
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

    // Emits a block whose target list is left to its readers.
    Level *open(Level *parent, RangeTblEntry *entry, Block *block) {
        Level *level = new_level(parent, entry);
        level->block = block;
        if (block->shape == Shape::verbatim) {
            fill(level, block->query);
            level->is_complete = true;
        } else if (block->shape == Shape::union_all) {
            level->query = new_select();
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

    void open_select(Level *level, Block *block) {
        level->block = block;
        level->query = new_select();
        selects_ = lcons(level->query, selects_.raw());
        level->takes_items = block->join == JOIN_INNER && !block->grouped &&
                             block->limit == nullptr && block->offset == nullptr;
        Exprs conditions;
        melt(level, block, &conditions);
        Query *query = level->query;
        if (block->join != JOIN_INNER)
            join_items(query, block->join, resolve(level, block->on));
        if (!conditions.empty())
            query->jointree->quals = with_columns_exposed(resolve(level, all_of(conditions)));
    }

    void melt(Level *level, Block *block, Exprs *conditions) {
        check_stack_depth();
        for (Block *input : block->inputs) {
            const int items = level->items.size() + block->inputs.size() + input->inputs.size();
            if (block->join == JOIN_INNER && input->is_simple() &&
                (input->inputs.size() <= 1 || block->inputs.size() == 1 ||
                 items <= most_melted_items))
                melt(level, input, conditions);
            else
                add_item(level, input);
        }
        level->melted.add(block);
        *conditions = *conditions + block->where;
    }

    void close_select(Level *level) {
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
        query->limitCount = resolve(level, block->limit);
        query->limitOffset = resolve(level, block->offset);
        if (block->limit_option == LIMIT_OPTION_WITH_TIES)
            query->limitOption = LIMIT_OPTION_WITH_TIES;
        if (block->fenced && block->offset == nullptr && level != root_)
            query->limitOffset = integer(0);
    }

    RangeTblEntry *resolve_entry(Level *level, RangeTblEntry *written) {
        auto *entry = linitial_node(RangeTblEntry, map_range_table({written}, [&](Node *part) {
                                        return resolve(level, part);
                                    }));
        // What it reads of an outer level may by now be beside it.
        const Exprs arguments{as_node(entry->values_lists), as_node(entry->functions),
                              as_node(entry->tablefunc), as_node(entry->tablesample)};
        entry->lateral |= contain_vars_of_level(as_node(arguments.raw()), 0);
        return entry;
    }

    void add_item(Level *level, Block *block) {
        auto *item = make<Item>(Item{block, nullptr, 0, nullptr});
        if (block->shape == Shape::table) {
            item->entry = resolve_entry(level, block->entry);
        } else if (block->shape == Shape::scan) {
            item->level = shared(block->target);
            item->entry = cte_entry(shared_name(item->level), levels_up_to(level, root_));
            item->level->readers.add(item->entry);
            top_below_root(level)->dependencies.add(item->level);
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

    void open_recursion(Level *level) {
        const Block *block = level->block;
        level->query = new_select();
        Level *body = new_level(level, nullptr);
        body->query = new_select();
        for (int i = 0; i < 2; ++i) {
            RangeTblEntry *entry = add_arm(body->query);
            const Exprs outputs =
                block->kept.map([=](Node *column) { return symbol_of(column)->arms[i]; });
            entry->subquery =
                fill(new_level(body, entry), placeholder_for(block->inputs[i], outputs));
            name_columns(entry, entry->subquery);
        }
        for (Node *column : block->kept)
            add_union_column(body->query, column, name_of(column));
        auto *step = castNode(SetOperationStmt, body->query->setOperations);
        step->all = block->step->all;
        step->groupClauses = block->step->groupClauses;
        select_from_cte(level->query, block->name, body->query, true);
    }

    RangeTblEntry *worktable_entry(Level *level, const Block *recursion) {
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

    Level *shared(Block *block) {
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

    int shared_index(const Level *level) const {
        int index = 0;
        while (shared_[index] != level)
            ++index;
        return index;
    }

    const char *shared_name(const Level *level) const {
        const int index = shared_index(level);
        return numbered_name(shared_blocks_[index]->name, index + 1);
    }

    // The planner wants a CTE after those that it reads.
    void attach(Level *level, Query *root, ListOf<Level> *ordered) {
        check_stack_depth();
        if (ordered->has(level))
            return;
        ordered->add(level);
        for (Level *dependency : level->dependencies)
            attach(dependency, root, ordered);
        CommonTableExpr *cte = add_cte(root, shared_name(level), level->query);
        cte->ctematerialized = shared_blocks_[shared_index(level)]->materialize;
        // Merged into its reader, a column's subquery would be planned once for each use.
        if (has_sublink(as_node(level->query->targetList)))
            cte->ctematerialized = CTEMaterializeAlways;
        cte->cterefcount = level->readers.size();
        for (RangeTblEntry *reader : level->readers)
            describe_cte(reader, level->query);
    }

    Level *top_below_root(Level *level) const {
        while (level != root_ && level->parent != root_)
            level = level->parent;
        return level;
    }

    static int levels_up_to(const Level *level, const Level *ancestor) {
        int distance = 0;
        for (; level != ancestor; level = level->parent)
            ++distance;
        return distance;
    }

    TargetEntry *append_target(Level *level, Node *expr) {
        Node *resolved = resolve(level, expr);
        // Resolving a window function may have added its keys.
        level->targets.add(expr);
        TargetEntry *entry = add_target(level->query, resolved, name_of(expr));
        entry->resjunk = level->targets_are_final;
        if (level->entry != nullptr)
            name_columns(level->entry, level->query);
        return entry;
    }

    TargetEntry *target_for(Level *level, Node *expr) {
        for (int i = 0; i < level->targets.size(); ++i) {
            if (equal(level->targets[i], expr))
                return list_nth_node(TargetEntry, level->query->targetList, i);
        }
        return append_target(level, expr);
    }

    List *clauses(Level *level, Keys keys) {
        ListOf<SortGroupClause> result;
        for (const Key *key : keys) {
            SortGroupClause *clause = copy_of(key->order);
            TargetEntry *entry = target_for(level, key->value);
            entry->ressortgroupref = clause->tleSortGroupRef = entry->resno;
            result = list_append_unique(result.raw(), clause);
        }
        return result.raw();
    }

    // The column number under which `level` passes the symbol up.
    int column_for(Level *level, Node *reference) {
        const Symbol *symbol = symbol_of(reference);
        if (level->is_complete)
            return symbol->position;
        if (level->block->shape == Shape::select)
            return target_for(level, reference)->resno;
        for (int i = 0; i < level->targets.size(); ++i) {
            if (equal(level->targets[i], reference))
                return i + 1;
        }
        for (int i = 0; i < level->arms.size(); ++i)
            append_target(level->arms[i], with_type_of(symbol->arms[i], reference));
        level->targets.add(reference);
        add_union_column(level->query, reference, symbol->name);
        if (level->entry != nullptr)
            name_columns(level->entry, level->query);
        return level->targets.size();
    }

    Node *resolve_beside(Level *level, Node *column) {
        if (Node *joined = resolve_here(level, column))
            return joined;
        ++subquery_depth_;
        add_item(level, symbol_of(column)->home);
        --subquery_depth_;
        return resolve_here(level, column);
    }

    // A subquery that is wanted twice is better computed once, in a level of its own.
    Node *resolve_inlined(Level *level, Symbol *symbol) {
        if (symbol->has_subquery && symbol->home != level->block && level->inlined.has(symbol)) {
            symbol->home->fenced = has_fenced_ = true;
            return null_like(symbol->definition);
        }
        if (symbol->has_subquery)
            level->inlined.add(symbol);
        return resolve(level, symbol->definition);
    }

    // Null if the symbol comes from further out.
    Node *resolve_here(Level *level, Node *reference) {
        const Symbol *symbol = symbol_of(reference);
        if (symbol->beside != nullptr && level->takes_items)
            return resolve_beside(level, symbol->beside);
        if (level->melted.has(symbol->home))
            return resolve_inlined(level, symbol_of(reference));
        if (symbol->floats() || (symbol->home == nullptr && symbol->level_mark == level->mark))
            return resolve(level, symbol->definition);
        for (const Item *item : level->items) {
            if (!item->block->provides(symbol))
                continue;
            int position = symbol->position;
            if (item->level != nullptr)
                position =
                    column_for(item->level,
                               item->block->shape == Shape::scan ? symbol->definition : reference);
            return as_node(makeVar(item->index, static_cast<AttrNumber>(position),
                                   exprType(reference), exprTypmod(reference),
                                   exprCollation(reference), 0));
        }
        return nullptr;
    }

    Node *resolve_symbol(Level *level, Node *reference) {
        Query *reader = level->query;
        int distance = 0;
        for (Level *inner = nullptr; level != nullptr; inner = level, level = level->parent) {
            if (Node *found = resolve_here(level, reference)) {
                if (inner != nullptr && inner->entry != nullptr)
                    inner->entry->lateral = true;
                if (distance > 0) {
                    IncrementVarSublevelsUp(found, distance, 0);
                    if (reader != nullptr)
                        reader->hasSubLinks |= checkExprHasSubLink(found);
                }
                return found;
            }
            ++distance;
        }
        elog(ERROR, "uadb lost track of column \"%s\"", name_of(reference));
    }

    Node *resolve_sublink(Level *level, SubLink *link) {
        const Block *block = block_of(link->subselect);
        const bool optional = block != nullptr && block->fallback;
        if (is_too_large())
            return null_like(as_node(link));
        if (optional && optional_depth_ >= Min(subquery_reach_, deepest_optional_subquery))
            return resolve(level, block->fallback());
        if (level->query != nullptr)
            level->query->hasSubLinks = true;
        optional_depth_ += optional ? 1 : 0;
        subquery_depth_ += block != nullptr ? 1 : 0;
        Node *resolved =
            map_children(as_node(link), [&](Node *child) { return resolve(level, child); });
        subquery_depth_ -= block != nullptr ? 1 : 0;
        optional_depth_ -= optional ? 1 : 0;
        return resolved;
    }

    // Returns the window's number among those that the level uses.
    Index use_window(Level *level, Window *window) {
        for (int i = 0; i < level->windows.size(); ++i) {
            if (level->windows[i] == window)
                return i + 1;
        }
        level->windows.add(window);
        WindowClause *clause = add_window_clause(level->query, window, level->windows.size());
        clause->partitionClause = clauses(level, window->partition);
        clause->orderClause = clauses(level, window->order);
        clause->startOffset = resolve(level, clause->startOffset);
        clause->endOffset = resolve(level, clause->endOffset);
        return clause->winref;
    }

    Node *resolve(Level *level, Node *node) {
        if (node == nullptr)
            return nullptr;
        subquery_nodes_ += subquery_depth_ > 0 ? 1 : 0;
        if (symbol_of(node) != nullptr)
            return resolve_symbol(level, node);
        if (auto *query = AS(Query, node))
            return as_node(fill(new_level(level, nullptr), query));
        if (auto *link = AS(SubLink, node))
            return resolve_sublink(level, link);
        node = map_children(node, [&](Node *child) { return resolve(level, child); });
        if (level->melted.empty())
            return node;
        level->query->hasAggs |= IsA(node, Aggref);
        if (auto *function = AS(WindowFunc, node))
            function->winref =
                use_window(level, level->block->windows[static_cast<int>(function->winref) - 1]);
        return node;
    }

    int subquery_reach_;
    bool may_give_up_;
    Level *root_ = nullptr;
    ListOf<Block> shared_blocks_;
    ListOf<Level> shared_;
    ListOf<Level> groupings_;
    ListOf<Query> selects_;
    int optional_depth_ = 0;
    int subquery_depth_ = 0;
    int subquery_levels_ = 0;
    double subquery_nodes_ = 0;
    bool has_fenced_ = false;
};

}  // namespace

Query *link(Query *statement, ListOf<Block> required, int subquery_reach, bool may_give_up) {
    for (;;) {
        Linker linker(subquery_reach, may_give_up);
        Query *linked = linker.statement(statement, required);
        if (linker.has_fenced())
            continue;
        if (linker.is_too_large())
            return nullptr;
        for (Query *level : linker.selects())
            decorrelate(level);
        linker.add_copies(linked);
        return linker.is_too_large() ? nullptr : linked;
    }
}

}  // namespace uadb

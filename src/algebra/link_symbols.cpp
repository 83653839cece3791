// Emits expressions. A symbol becomes its definition in the level that its block has merged into,
// and above that a Var, for which each level between gains a column.
#include "algebra/bit_tests.h"
#include "algebra/fallible.h"
#include "algebra/linker.h"
#include "pg/query.h"

extern "C" {
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Optional subqueries copy their input, which may hold more of them.
constexpr int deepest_optional_subquery = 2;
// Comparing each column with all others only pays in a level that is wide already.
constexpr int fewest_columns_to_share = 100;

int frame_options(Frame frame) {
    if (frame == Frame::up_to_peers)
        return FRAMEOPTION_DEFAULTS;
    if (frame == Frame::before_peers)
        return FRAMEOPTION_NONDEFAULT | FRAMEOPTION_GROUPS | FRAMEOPTION_BETWEEN |
               FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_OFFSET_PRECEDING;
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
        clause->endOffset = window->frame == Frame::before_peers ? integer(1) : nullptr;
    }
    clause->name = clause->refname = nullptr;
    clause->copiedOrder = false;
    clause->winref = number;
    query->windowClause = lappend(query->windowClause, clause);
    query->hasWindowFuncs = true;
    return clause;
}

bool is_joined_early(const Symbol *symbol, const Block *reader) {
    return symbol_of(symbol->beside)->home->is_joined_early && reader != nullptr &&
           reader->shape == Shape::select && reader->join == JOIN_INNER && !reader->grouped;
}

Node *emitted_definition(const Symbol *symbol) {
    Node *cheaper = symbol->computed_as ? symbol->computed_as() : nullptr;
    if (cheaper != nullptr)
        return cheaper;
    // A union with one arm left has become a select block.
    return symbol->arms.empty() ? symbol->definition : symbol->arms[0];
}

}  // namespace

Node *Linker::resolve(Level *level, Node *node) {
    if (node == nullptr)
        return nullptr;
    subquery_nodes_ += subquery_depth_ > 0 ? 1 : 0;
    if (symbol_of(node) != nullptr)
        return resolve_symbol(level, node);
    if (auto *query = AS(Query, node))
        return as_node(fill(new_level(level, nullptr), query));
    if (auto *link = AS(SubLink, node))
        return resolve_sublink(level, link);
    // The arguments of an aggregate are evaluated once per joined row.
    const bool took_items = level->takes_items;
    level->takes_items |= IsA(node, Aggref) && !level->melted.empty();
    node = map_children(node, [&](Node *child) { return resolve(level, child); });
    level->takes_items = took_items;
    if (level->melted.empty())
        return node;
    if (is_andclause(node))
        return with_tests_merged(node);
    level->query->hasAggs |= IsA(node, Aggref);
    if (auto *function = AS(WindowFunc, node))
        function->winref =
            use_window(level, level->block->windows[static_cast<int>(function->winref) - 1]);
    return node;
}

Node *Linker::resolve_before_rows(Level *level, Node *node) {
    level->is_before_rows = true;
    node = resolve(level, node);
    level->is_before_rows = false;
    return node;
}

Node *Linker::resolve_symbol(Level *level, Node *reference) {
    check_limits();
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

Node *Linker::resolve_here(Level *level, Node *reference) {
    const Symbol *symbol = symbol_of(reference);
    if (symbol->beside != nullptr && !level->is_before_rows &&
        (level->takes_items || is_joined_early(symbol, level->block)))
        return resolve_beside(level, symbol->beside);
    if (level->melted.has(symbol->home))
        return resolve_inlined(level, symbol_of(reference));
    if (symbol->floats() || (symbol->home == nullptr && symbol->level_mark == level->mark))
        return resolve(level, emitted_definition(symbol));
    for (const FromItem *item : level->items) {
        if (item->block->provides(symbol))
            return column_of(item, reference);
    }
    const FromItem *joined =
        symbol->home != nullptr ? item_joined_to(level, symbol->home) : nullptr;
    return joined != nullptr ? column_of(joined, reference) : nullptr;
}

// The FROM item that is the one-row block, or passes up rows that it is already joined to. Beneath
// a join, it may have been joined to another reading of the same rows.
const Linker::FromItem *Linker::item_joined_to(const Level *level, const Block *one_row) {
    check_stack_depth();
    for (const FromItem *item : level->items) {
        if (item->block == one_row)
            return item;
    }
    const FromItem *only = level->items.size() == 1 ? level->items[0] : nullptr;
    const bool passes_rows_up =
        only != nullptr && only->block->shape == Shape::select && !only->block->grouped;
    return passes_rows_up && item_joined_to(only->level, one_row) != nullptr ? only : nullptr;
}

Node *Linker::column_of(const FromItem *item, Node *reference) {
    const Symbol *symbol = symbol_of(reference);
    Node *inside = item->block->shape == Shape::scan ? symbol->definition : reference;
    const int position =
        item->level != nullptr ? column_for(item->level, inside) : symbol->position;
    return as_node(makeVar(item->index, static_cast<AttrNumber>(position), exprType(reference),
                           exprTypmod(reference), exprCollation(reference), 0));
}

Node *Linker::resolve_beside(Level *level, Node *column) {
    if (Node *joined = resolve_here(level, column))
        return joined;
    ++subquery_depth_;
    add_item(level, symbol_of(column)->home);
    --subquery_depth_;
    return resolve_here(level, column);
}

// A subquery that is wanted twice is better computed once, in a level of its own.
Node *Linker::resolve_inlined(Level *level, Symbol *symbol) {
    if (symbol->has_subquery && symbol->home != level->block && level->inlined.has(symbol)) {
        symbol->home->fenced = has_fenced_ = true;
        return null_like(symbol->definition);
    }
    if (symbol->has_subquery)
        level->inlined.add(symbol);
    return resolve(level, emitted_definition(symbol));
}

Node *Linker::resolve_sublink(Level *level, SubLink *link) {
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

int Linker::column_for(Level *level, Node *reference) {
    const Symbol *symbol = symbol_of(reference);
    if (level->is_complete)
        return symbol->position;
    if (level->block->shape == Shape::select)
        return level->targets.size() < fewest_columns_to_share
                   ? target_for(level, reference)->resno
                   : shared_column_for(level, reference);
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

// Flags that mention a value many times can give it as many symbols, which need only one column.
int Linker::shared_column_for(Level *level, Node *reference) {
    for (int i = 0; i < level->aliases.size(); ++i) {
        if (equal(level->aliases[i], reference))
            return list_nth_int(level->alias_columns, i);
    }
    if (list_member(level->targets.raw(), reference))
        return target_for(level, reference)->resno;
    Node *resolved = resolve(level, reference);
    for (const TargetEntry *entry : ListOf<TargetEntry>(level->query->targetList)) {
        if (!equal(entry->expr, resolved) || is_volatile(resolved))
            continue;
        level->aliases.add(reference);
        level->alias_columns = lappend_int(level->alias_columns, entry->resno);
        return entry->resno;
    }
    return append_resolved(level, reference, resolved)->resno;
}

TargetEntry *Linker::append_target(Level *level, Node *expr) {
    return append_resolved(level, expr, resolve(level, expr));
}

TargetEntry *Linker::append_resolved(Level *level, Node *expr, Node *resolved) {
    // Following subqueries less deep may leave room for their flags.
    if (list_length(level->query->targetList) == MaxTupleAttributeNumber && may_give_up_ &&
        subquery_levels_ > 0)
        give_up_as_too_large();
    // Resolving a window function may have added its keys.
    level->targets.add(expr);
    TargetEntry *entry = add_target(level->query, resolved, name_of(expr));
    entry->resjunk = level->targets_are_final;
    if (level->entry != nullptr)
        name_columns(level->entry, level->query);
    return entry;
}

TargetEntry *Linker::target_for(Level *level, Node *expr) {
    for (int i = 0; i < level->targets.size(); ++i) {
        if (equal(level->targets[i], expr))
            return list_nth_node(TargetEntry, level->query->targetList, i);
    }
    return append_target(level, expr);
}

List *Linker::clauses(Level *level, Keys keys) {
    ListOf<SortGroupClause> result;
    for (const Key *key : keys) {
        SortGroupClause *clause = copy_of(key->order);
        TargetEntry *entry = target_for(level, key->value);
        entry->ressortgroupref = clause->tleSortGroupRef = entry->resno;
        result = list_append_unique(result.raw(), clause);
    }
    return result.raw();
}

Index Linker::use_window(Level *level, Window *window) {
    for (int i = 0; i < level->windows.size(); ++i) {
        if (level->windows[i] == window)
            return i + 1;
    }
    level->windows.add(window);
    WindowClause *clause = add_window_clause(level->query, window, level->windows.size());
    clause->partitionClause = clauses(level, window->partition);
    clause->orderClause = clauses(level, window->order);
    clause->startOffset = resolve_before_rows(level, clause->startOffset);
    clause->endOffset = resolve_before_rows(level, clause->endOffset);
    return clause->winref;
}

}  // namespace uadb

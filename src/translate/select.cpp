#include "translate/select.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/cells.h"
#include "translate/cte.h"
#include "translate/lifted.h"
#include "translate/merging.h"
#include "translate/plain_shape.h"
#include "translate/set_operation.h"
#include "translate/stages.h"
#include "translate/survey.h"
#include "translate/unread_windows.h"

extern "C" {
#include "catalog/pg_class.h"
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

Node *lift_sets(Node *node, Lifted *lifted) {
    const bool returns_set = (IsA(node, FuncExpr) && castNode(FuncExpr, node)->funcretset) ||
                             (IsA(node, OpExpr) && castNode(OpExpr, node)->opretset);
    if (returns_set)
        return lifted->var_for(node, 0, !is_volatile(node));
    return map_children(node, [=](Node *child) { return lift_sets(child, lifted); });
}

// Computes the set-returning calls in `exprs`, which are rewritten to read them.
Rows expand_sets(Rows rows, Exprs *exprs, Lifted::Stage stage, Mode mode) {
    if (!expression_returns_set(as_node(exprs->raw())))
        return rows;
    Lifted lifted(rows.scope->query, stage);
    *exprs = exprs->map([&](Node *expr) { return lift_sets(expr, &lifted); });
    const Result expanded = expand(rows.rel, rows.scope->import(lifted.exprs()), rows.scope, mode);
    return {expanded.rel, lifted.bind(rows.scope, expanded.columns)};
}

// Sets in a window's keys multiply the rows before the window sees them.
Rows expand_window_keys(Rows rows, ListOf<TargetEntry> *targets, Mode mode) {
    ListOf<SortGroupClause> clauses;
    for (const WindowClause *window : ListOf<WindowClause>(rows.scope->query->windowClause))
        clauses = clauses + window->partitionClause + window->orderClause;
    *targets = targets->map(flatCopyTargetEntry);
    ListOf<TargetEntry> entries;
    for (TargetEntry *entry : *targets) {
        if (get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses.raw()) != nullptr)
            entries.add(entry);
    }
    Exprs keys = entries.map([](TargetEntry *entry) { return as_node(entry->expr); });
    rows = expand_sets(rows, &keys, Lifted::Stage::window_keys, mode);
    for (int i = 0; i < keys.size(); ++i)
        entries[i]->expr = reinterpret_cast<Expr *>(keys[i]);
    return rows;
}

Rows read_set_operation(const Scope *scope, Mode mode) {
    const Result rows =
        set_operation(castNode(SetOperationStmt, scope->query->setOperations), scope, mode);
    const int index = leftmost_arm(scope->query);
    return {rows.rel, scope->bind(index, columns_of(entry_at(scope->query, index), rows.columns))};
}

Result remove_duplicates(Result input, const Scope *scope, Mode mode) {
    const Query *query = scope->query;
    const ListOf<SortGroupClause> clauses = outputs_of(query).map([=](TargetEntry *entry) {
        return get_sortgroupref_clause_noerr(entry->ressortgroupref, query->distinctClause);
    });
    input.columns = list_copy_head(input.columns.raw(), clauses.size());
    const Result merged = distinct(input, clauses, scope, mode_before_distinct(query, mode));
    return {after_merging(merged.rel, scope, mode), merged.columns};
}

// Up to its own LIMIT, it gives the same rows in whatever order the plan reads its tables.
bool ignores_order_of_rows(Query *query) {
    check_stack_depth();
    if (query->hasAggs || query->hasWindowFuncs || query->groupClause != NIL ||
        query->distinctClause != NIL || query->setOperations != nullptr)
        return false;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_CTE || entry->rtekind == RTE_FUNCTION ||
            entry->relkind == RELKIND_FOREIGN_TABLE)
            return false;
    }
    return !any_part(query, [](Node *part) {
        return contains(part, [](Node *node) {
            auto *inner = IsA(node, SubLink) ? castNode(Query, castNode(SubLink, node)->subselect)
                                             : AS(Query, node);
            return inner != nullptr && (is_limited(inner) || !ignores_order_of_rows(inner));
        });
    });
}

// Leaves it to the server to complain of a negative LIMIT or OFFSET.
Rel *refusing_negative(Rel *input, const Cut &cut) {
    const auto if_negative = [&](Node *number) -> Node * {
        if (number == nullptr)
            return nullptr;
        Node *complaint = only_if(compare(number, Comparison::less, integer(0)), number);
        const bool is_fine = symbols_in(number).empty() &&
                             is_null_constant(eval_const_expressions(nullptr, complaint));
        return is_fine ? nullptr : only_if(cut.runs(), complaint);
    };
    Rel *rel = derive(input, select_from({input->block}));
    rel->block->offset = if_negative(cut.offset);
    rel->block->limit = if_negative(cut.count);
    return rel;
}

}  // namespace

bool is_limited(const Query *query) {
    const auto limits = [](Node *clause) { return clause != nullptr && !is_null_constant(clause); };
    Node *offset =
        query->limitOffset != nullptr ? strip_implicit_coercions(query->limitOffset) : nullptr;
    return limits(query->limitCount) || (limits(offset) && !equal(offset, literal("0", INT4OID)));
}

Rows read_body(const Scope *scope, Mode mode, ListOf<TargetEntry> *targets) {
    const Query *query = scope->query;
    if (query->rowMarks != NIL)
        refuse_locking();
    if (query->setOperations != nullptr)
        return read_set_operation(scope, mode);
    // The parser lets these through unannounced, and the server cannot run them either.
    if (contains(as_node(query->targetList), [=](Node *node) {
            return (IsA(node, WindowFunc) && !query->hasWindowFuncs) ||
                   (aggregate_level(node) == 0 && !query->hasAggs);
        }))
        refuse("an aggregate or window function in the ORDER BY of VALUES",
               "Select from the VALUES list.");
    Scope *reshaped = scope->copy();
    reshaped->query = plain_shape(without_unread_windows(scope->query));
    scope = reshaped;
    const Mode before_windows = query->hasWindowFuncs ? with_other_worlds(mode) : mode;
    const Rows rows = is_grouped(query) ? read_groups(scope, before_windows, targets)
                                        : read_rows(scope, before_windows);
    if (!query->hasWindowFuncs)
        return rows;
    return compute_windows(expand_window_keys(rows, targets, before_windows), mode, targets);
}

Result select_list(Rows rows, Exprs exprs, Mode mode) {
    rows = expand_sets(rows, &exprs, Lifted::Stage::sets, mode);
    return project_with_cells(rows, exprs, mode);
}

Keys keys_for(ListOf<SortGroupClause> clauses, const Query *query, Exprs columns) {
    return clauses.map([=](SortGroupClause *clause) {
        return make<Key>(
            Key{columns[get_sortgroupclause_tle(clause, query->targetList)->resno - 1], clause});
    });
}

Result distinct_on(Result input, const Scope *scope, Mode mode) {
    const Query *query = scope->query;
    Cut cut;
    cut.construct = "DISTINCT ON";
    cut.partition = keys_for(query->distinctClause, query, input.columns);
    for (const Key *key : cut.partition) {
        if (!key->is_sortable())
            refuse("DISTINCT ON a type that cannot be sorted", "Cast the value to text.");
    }
    for (Key *key : keys_for(query->sortClause, query, input.columns)) {
        if (get_sortgroupref_clause_noerr(key->order->tleSortGroupRef, query->distinctClause) ==
            nullptr)
            cut.order.add(key);
    }
    cut.count = integer(1);
    return keep_first(input, cut, scope, mode);
}

Result select_level(Query *query, const Scope *outer, Mode mode) {
    Scope *scope = outer->enter(query);
    bind_ctes(scope);
    const Mode before_limit = is_limited(query) ? with_other_worlds(mode) : mode;
    const Mode before_distinct = mode_before_distinct(query, before_limit);

    ListOf<TargetEntry> targets = query->targetList;
    const Rows rows = read_body(scope, before_distinct, &targets);
    Result result =
        select_list(rows, targets.map([](TargetEntry *entry) { return as_node(entry->expr); }),
                    before_distinct);
    if (query->hasDistinctOn)
        result = distinct_on(result, scope, before_limit);
    else if (query->distinctClause != NIL)
        result = remove_duplicates(result, scope, before_limit);

    const Keys order = keys_for(query->sortClause, query, result.columns);
    if (is_limited(query)) {
        Cut cut;
        cut.construct = "a LIMIT or OFFSET in a subquery";
        cut.order = order;
        cut.offset = scope->import(query->limitOffset);
        cut.count = scope->import(query->limitCount);
        cut.runs = scope->runs;
        cut.input_is_repeatable = ignores_order_of_rows(query);
        cut.with_ties = query->limitOption == LIMIT_OPTION_WITH_TIES;
        result = keep_first(result, cut, scope, mode);
        if (!is_no(scope->runs()))
            result.rel = refusing_negative(result.rel, cut);
    } else {
        result.rel = sorted(result.rel, order);
        if (query->limitOffset != nullptr) {
            // OFFSET 0 is how users keep conditions out of a subquery.
            result.rel = derive(result.rel, select_from({result.rel->block}));
            result.rel->block->fenced = true;
        }
    }

    const ListOf<TargetEntry> outputs = outputs_of(query);
    result.columns = list_copy_head(result.columns.raw(), outputs.size());
    for (int i = 0; i < outputs.size(); ++i) {
        Symbol *symbol = symbol_of(result.columns[i]);
        if (outputs[i]->resname != nullptr && symbol->home->shape == Shape::select)
            symbol->name = outputs[i]->resname;
    }
    return result;
}

}  // namespace uadb

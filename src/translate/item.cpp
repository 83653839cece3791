// One FROM item: a table, a subquery, a CTE, a function or a VALUES list.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "pg/refuse.h"
#include "translate/from.h"
#include "translate/select.h"
#include "translate/survey.h"

extern "C" {
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// A query with nothing but the entry, so that it can be surveyed.
Query *holding(RangeTblEntry *entry) {
    Query *query = new_select();
    entry = copy_of(entry);
    entry->securityQuals = NIL;
    query->rtable = ListOf<RangeTblEntry>{entry}.raw();
    IncrementVarSublevelsUp_rtable(query->rtable, 1, 0);
    return query;
}

// The facts of an alternative that the view's condition hides are hidden too.
Result behind_barrier(Result rows) {
    Block *barrier = select_from({rows.rel->block});
    barrier->barrier = true;
    Rel *input = rows.rel;
    return {derive(input, barrier), rows.columns.map([=](Node *value) {
                Node *column = define(barrier, value, name_of(value));
                Cell *cell = describe(column, {value}, [=](Fact which) {
                    Node *fact = fact_of(value, which);
                    const bool is_bound = which == Fact::lower || which == Fact::upper;
                    return is_bound ? only_if(input->exists(), fact) : fact;
                });
                cell->is_known = [=] { return !reads_unknown_value(value); };
                return column;
            })};
}

// The planner computes a simple subquery's column only where the level above reads it, and a
// query may owe its success to that. So a column that can fail is passed up as its expression.
Node *deferred(Node *column, const Block *top) {
    constexpr int largest_deferred = 60;
    const Symbol *symbol = symbol_of(column);
    Node *expr = symbol->cell != nullptr ? symbol->cell->expression : nullptr;
    const bool defers = expr != nullptr && symbol->home == top && top->is_simple() &&
                        needs_guard(expr) && !symbol->has_subquery &&
                        node_count(expr, largest_deferred) < largest_deferred;
    return defers ? expr : column;
}

// Bounds and the finer rules repeat those of the level beneath, and so make up most of a large
// statement.
void keep_facts_small(Node *column) {
    Cell *cell = symbol_of(column)->cell;
    if (cell == nullptr || cell->record != nullptr)
        return;
    cell->is_costly = true;
    const auto build = cell->build;
    cell->build = [=](Fact which) {
        return which == Fact::lower || which == Fact::upper ? nullptr : build(which);
    };
}

Result read_subquery(RangeTblEntry *entry, const Scope *scope, Mode mode) {
    Scope *around = scope->copy();
    around->hidden |= entry->security_barrier;
    const Result rows = rewrite_query(entry->subquery, around, mode);
    if (scope->statement->subquery_reach == 0) {
        for (Node *column : rows.columns)
            keep_facts_small(column);
    }
    rows.rel->block->name = entry->eref->aliasname;
    return entry->security_barrier ? behind_barrier(rows) : rows;
}

Result read_cte(const RangeTblEntry *entry, const Scope *scope, Mode mode) {
    const Cte *cte = scope->up(entry->ctelevelsup)->cte(entry->ctename);
    if (cte == nullptr)
        refuse("a marker or inspector on a recursive reference",
               "Put it on the CTE's input or on its result.");
    return scope->best_guess_only ? cte->read_best_guess() : cte->read(mode);
}

// The entry, with its expressions over symbols. Those are added to `parts`.
RangeTblEntry *imported_entry(int index, const Scope *scope, Exprs *parts) {
    RangeTblEntry *entry = copy_of(entry_at(scope->query, index));
    List *policies = entry->securityQuals;
    entry->securityQuals = NIL;
    entry = linitial_node(RangeTblEntry, map_range_table({entry}, [&](Node *part) {
                              parts->add(scope->import(part));
                              return (*parts)[parts->size() - 1];
                          }));
    if (policies != NIL) {
        ChangeVarNodes(as_node(policies), index, 1, 0);
        Query *holder = new_select();
        holder->rtable = ListOf<RangeTblEntry>{entry}.raw();
        holder->havingQual = all_of(policies);
        if (survey(holder, scope).involved)
            refuse("a table whose row-security policy reads uncertain data",
                   "Store what the policy reads in a table.");
    }
    entry->securityQuals = policies;
    return entry;
}

Result values_as_union(const RangeTblEntry *entry, const Scope *scope) {
    return union_all(ListOf<List>(entry->values_lists).map([=](List *row) {
        Exprs cells;
        for (Node *cell : Exprs(row)) {
            const int i = cells.size();
            cells.add(
                with_type_of(cell, as_node(makeNullConst(list_nth_oid(entry->coltypes, i),
                                                         list_nth_int(entry->coltypmods, i),
                                                         list_nth_oid(entry->colcollations, i)))));
        }
        return make<Result>(project(product({}, scope), cells, scope));
    }));
}

bool returns_one_row(const RangeTblEntry *entry) {
    for (const RangeTblFunction *function : ListOf<RangeTblFunction>(entry->functions)) {
        if (expression_returns_set(function->funcexpr))
            return false;
    }
    return entry->rtekind == RTE_FUNCTION;
}

// The rows of a function are certain where its arguments are fixed. For a row of another world it
// is not called if it could fail.
Item read_table(RangeTblEntry *entry, Exprs parts, const Scope *scope, Mode mode) {
    Block *table = table_block(entry);
    Block *before = select_from({});
    Exprs arguments = parts;
    if (entry->rtekind == RTE_FUNCTION) {
        arguments = ListOf<RangeTblFunction>(entry->functions).map([=](RangeTblFunction *function) {
            if (mode != Mode::guessed)
                function->funcexpr =
                    with_guarded_arguments(function->funcexpr, before, scope->runs);
            return function->funcexpr;
        });
    }
    Node *all = as_node(arguments.raw());
    const bool sampled = entry->tablesample != nullptr && entry->tablesample->repeatable == nullptr;
    table->is_volatile = sampled || varies(all);
    if (mode != Mode::guessed)
        pin(all);
    Node *is_fixed =
        table->is_volatile ? blamed(nullptr, no(), "volatile function") : inputs_fixed(all);
    Node *runs = needs_guard(all) || sample_can_fail(entry) ? scope->may_run() : yes();

    Rel *rel = certain_rel(table);
    const bool reads_before = contains(all, [=](Node *node) {
        return symbol_of(node) != nullptr && symbol_of(node)->home == before;
    });
    if (!is_yes(is_fixed) || !is_yes(runs) || reads_before) {
        rel = combine(Operator::other, {}, select_from({before, table}, conjuncts(runs)),
                      "a function in FROM");
        rel->block->fenced = !is_yes(runs);
        Node *same_rows = returns_one_row(entry) ? yes() : is_fixed;
        rel->exists = all_of({same_rows, runs});
        rel->open = negation(with_definitions(all_of({same_rows, runs}), before));
        if (!is_yes(runs) || table->is_volatile ||
            (!returns_one_row(entry) && reads_unknown_value(all)))
            rel->unlistable_by = "a function in FROM that can fail or reads an imputed value";
    }
    return {rel, remembered([=](Var *var) {
                const char *name = get_rte_attribute_name(entry, var->varattno);
                Node *column = define_column(table, var->varattno, as_node(var),
                                             var->varattno == 0 ? "row" : name);
                if (entry->rtekind != RTE_RELATION && !is_yes(is_fixed))
                    describe(column, symbols_in(all),
                             [=](Fact which) { return which == Fact::fixed ? is_fixed : nullptr; });
                return column;
            })};
}

}  // namespace

Item read_item(int index, const Scope *scope, Mode mode, bool may_defer) {
    RangeTblEntry *entry = entry_at(scope->query, index);
    Result rows;
    if (entry->rtekind == RTE_SUBQUERY) {
        rows = read_subquery(entry, scope, mode);
    } else if (entry->rtekind == RTE_CTE) {
        rows = read_cte(entry, scope, mode);
    } else {
        Exprs parts;
        RangeTblEntry *imported = imported_entry(index, scope, &parts);
        Node *all = as_node(parts.raw());
        if (entry->rtekind != RTE_VALUES || (is_yes(inputs_fixed(all)) && !needs_guard(all)))
            return read_table(imported, parts, scope, mode);
        rows = values_as_union(imported, scope);
    }
    if (may_defer)
        rows.columns =
            rows.columns.map([=](Node *column) { return deferred(column, rows.rel->block); });
    return {rows.rel, columns_of(entry, rows.columns)};
}

Traits survey_entry(RangeTblEntry *entry, const Scope *scope) {
    return survey(entry->rtekind == RTE_SUBQUERY ? entry->subquery : holding(entry), scope);
}

}  // namespace uadb

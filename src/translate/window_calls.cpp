// The window functions of a level: their keys and arguments become columns, and their calls are
// handed to operators/window.h.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/window.h"
#include "pg/calls.h"
#include "pg/identity.h"
#include "translate/lifted.h"
#include "translate/stages.h"

extern "C" {
#include "access/htup_details.h"
#include "optimizer/optimizer.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

// In their declared order and with defaults, however they were passed.
Exprs positional_arguments(const WindowFunc *call) {
    if (call->winagg)
        return call->args;
    HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->winfnoid));
    if (!HeapTupleIsValid(function))
        elog(ERROR, "cache lookup failed for function %u", call->winfnoid);
    List *arguments = expand_function_arguments(call->args, false, call->wintype, function);
    ReleaseSysCache(function);
    return arguments;
}

class Windows {
public:
    Windows(Rows rows, Mode mode, List *targets)
        : scope_(rows.scope),
          mode_(mode),
          targets_(targets),
          runs_(runs_on(rows.rel, rows.scope)),
          keys_(select_from({rows.rel->block})),
          input_(derive(rows.rel, select_from({keys_}))) {}

    // `others` are the level's targets, with the calls lifted out.
    Result compute(Exprs calls, ListOf<TargetEntry> others, int lifted_index) {
        only_numbers_rows_ = only_numbers_rows(calls, others, lifted_index);
        for (Node *call : calls)
            imported_.add(import(castNode(WindowFunc, call)));
        if (only_numbers_rows_)
            return numbered_columns(input_, imported_, scope_, mode_);
        return window_columns(input_, imported_, scope_, mode_);
    }

private:
    WindowClause *clause_for(Index reference) const {
        ListOf<WindowClause> clauses = scope_->query->windowClause;
        int index = 0;
        while (clauses[index]->winref != reference)
            ++index;
        return clauses[index];
    }

    // Whether the level shows nothing of a row but its partition and its place in one window.
    bool only_numbers_rows(Exprs calls, ListOf<TargetEntry> others, int lifted_index) const {
        if (calls.empty())
            return false;
        const WindowClause *clause = clause_for(castNode(WindowFunc, calls[0])->winref);
        for (Node *call : calls) {
            if (castNode(WindowFunc, call)->winref != clause->winref ||
                !depends_on_place_alone(castNode(WindowFunc, call), clause))
                return false;
        }
        const Query *query = scope_->query;
        const auto is_in = [](const TargetEntry *entry, List *clauses) {
            return get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses) != nullptr;
        };
        for (const TargetEntry *entry : others) {
            Node *expr = as_node(entry->expr);
            if (is_in(entry, clause->orderClause) && can_fail(expr))
                return false;
            const bool is_unread = entry->resjunk && entry->ressortgroupref != 0 &&
                                   !is_in(entry, query->sortClause) &&
                                   !is_in(entry, query->distinctClause);
            const bool is_key =
                is_in(entry, clause->partitionClause) && equal_implies_identical(expr);
            const auto tells_rows_apart = [=](Node *node) {
                return IsA(node, SubLink) || is_volatile_node(node) ||
                       call_of(node).role == Role::cell_marker ||
                       (IsA(node, Var) && castNode(Var, node)->varno != lifted_index) ||
                       (IsA(node, Var) && castNode(Var, node)->varlevelsup > 0);
            };
            if (!is_unread && !is_key && contains(expr, tells_rows_apart))
                return false;
        }
        return true;
    }

    Keys import_keys(ListOf<SortGroupClause> clauses) {
        return clauses.map([this](SortGroupClause *clause) {
            Node *value = scope_->import(get_sortgroupclause_expr(clause, targets_));
            value = computed(keys_, value, name_of(value), runs_);
            return make<Key>(Key{value, clause});
        });
    }

    // A Windowed that has only the window.
    Windowed *import_window(Index reference) {
        for (const Windowed *earlier : imported_) {
            if (earlier->call->winref == reference)
                return make<Windowed>(*earlier);
        }
        auto *function = make<Windowed>();
        const WindowClause *clause = clause_for(reference);
        function->clause = copy_of(clause);
        function->clause->startOffset = scope_->import(clause->startOffset);
        function->clause->endOffset = scope_->import(clause->endOffset);
        function->partition = import_keys(clause->partitionClause);
        function->order = import_keys(clause->orderClause);
        pin(as_node(values_of(function->partition).raw()));
        // A row that stays whole is known to be somewhere within its bounds.
        if (!only_numbers_rows_ && !function->order.empty() &&
            !has_bounds(function->order[0]->value))
            pin(function->order[0]->value);
        return function;
    }

    Windowed *import(WindowFunc *written) {
        Windowed *function = import_window(written->winref);
        function->call = copy_of(written);
        Node *filter = yes();
        if (written->aggfilter != nullptr) {
            filter = computed(keys_, scope_->import(as_node(written->aggfilter)), "filter", runs_);
            function->call->aggfilter = reinterpret_cast<Expr *>(filter);
        }
        const LazyExpr runs = runs_;
        const LazyExpr is_read = [=] { return all_of({runs(), is_true(filter)}); };
        function->written = scope_->import(positional_arguments(written));
        function->call->args =
            function->written
                .map([&](Node *value) {
                    return computed(input_->block, value, name_of(value), is_read);
                })
                .raw();
        return function;
    }

    const Scope *scope_;
    Mode mode_;
    List *targets_;
    LazyExpr runs_;
    Block *keys_;
    Rel *input_;
    ListOf<Windowed> imported_;
    bool only_numbers_rows_ = false;
};

Node *lift(Node *node, Lifted *lifted) {
    if (IsA(node, WindowFunc))
        return lifted->var_for(node);
    return map_children(node, [=](Node *child) { return lift(child, lifted); });
}

}  // namespace

Rows compute_windows(Rows rows, Mode mode, ListOf<TargetEntry> *targets) {
    Lifted lifted(rows.scope->query, Lifted::Stage::windows);
    Windows windows(rows, mode, targets->raw());
    *targets = castNode(List, lift(as_node(targets->raw()), &lifted));
    const Result computed = windows.compute(lifted.exprs(), *targets, lifted.index());
    return {computed.rel, lifted.bind(rows.scope, computed.columns)};
}

}  // namespace uadb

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

bool is_in(const TargetEntry *entry, List *clauses) {
    return get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses) != nullptr;
}

// Whether the expression reads more of a row than the keys and the lifted calls. An inspector reads
// the row's flags, which are those of whichever row has its place.
bool tells_rows_apart(Node *expr, Exprs keys, int lifted_index) {
    check_stack_depth();
    const auto is_drawn = [](Node *node) {
        return is_volatile_node(node) || call_of(node).role == Role::cell_marker;
    };
    if (list_member(keys.raw(), expr))
        return contains(expr, [=](Node *node) { return is_drawn(node) || IsA(node, SubLink); });
    if (const auto *var = AS(Var, expr))
        return var->varno != lifted_index || var->varlevelsup > 0;
    return IsA(expr, SubLink) || is_drawn(expr) || any_child(expr, [=](Node *child) {
               return tells_rows_apart(child, keys, lifted_index);
           });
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
        for (const Windowed *function : imported_)
            pin_keys(function);
        if (only_numbers_rows_)
            return numbered_columns(input_, imported_, scope_, mode_);
        const WindowClause *alike = window_with_alike_ties(calls, others, lifted_index);
        for (Windowed *function : imported_)
            function->ties_are_alike = alike != nullptr && function->call->winref == alike->winref;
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
        Exprs keys;
        for (const TargetEntry *entry : others) {
            if (is_in(entry, clause->partitionClause) &&
                equal_implies_identical(as_node(entry->expr)))
                keys.add(as_node(entry->expr));
        }
        for (const TargetEntry *entry : others) {
            Node *expr = as_node(entry->expr);
            if (is_in(entry, clause->orderClause) && can_fail(expr))
                return false;
            if (!is_unread(entry) && tells_rows_apart(expr, keys, lifted_index))
                return false;
        }
        return true;
    }

    // The one window whose calls heed the order of ties, if the level reads nothing of a row but
    // that window's keys. Rows that tie in it are then alike. Otherwise null.
    const WindowClause *window_with_alike_ties(Exprs calls, ListOf<TargetEntry> others,
                                               int lifted_index) const {
        const WindowClause *found = nullptr;
        const ListOf<WindowFunc> functions = calls.raw();
        for (WindowFunc *call : functions) {
            const WindowClause *clause = clause_for(call->winref);
            if (!heeds_ties(call, clause))
                continue;
            if (found != nullptr && found != clause)
                return nullptr;
            found = clause;
        }
        if (found == nullptr)
            return nullptr;
        Exprs read;
        for (WindowFunc *call : functions) {
            const WindowClause *clause = clause_for(call->winref);
            if (clause == found && !ignores_peers(call, clause))
                return nullptr;
            read = read + call->args + conjuncts(as_node(call->aggfilter));
            if (clause != found)
                read = read + keys_of(clause);
        }
        for (const TargetEntry *entry : others) {
            if (!is_unread(entry))
                read.add(as_node(entry->expr));
        }
        const Exprs keys = identical_keys_of(found);
        for (Node *expr : read) {
            if (tells_rows_apart(expr, keys, lifted_index))
                return nullptr;
        }
        return found;
    }

    Exprs keys_of(const WindowClause *window) const {
        return get_sortgrouplist_exprs(
            list_concat_copy(window->partitionClause, window->orderClause), targets_);
    }

    // Those on which rows that tie are identical.
    Exprs identical_keys_of(const WindowClause *window) const {
        Exprs keys;
        for (SortGroupClause *clause :
             ListOf<SortGroupClause>(window->partitionClause) + window->orderClause) {
            const Key key{get_sortgroupclause_expr(clause, targets_), clause};
            if (equal_implies_identical(key.value) && key.is_sortable() && key.uses_default_order())
                keys.add(key.value);
        }
        return keys;
    }

    // It is only there as a key of a group or window.
    bool is_unread(const TargetEntry *entry) const {
        return entry->resjunk && entry->ressortgroupref != 0 &&
               !is_in(entry, scope_->query->sortClause) &&
               !is_in(entry, scope_->query->distinctClause);
    }

    void pin_keys(const Windowed *function) const {
        if (!is_no(follows_from_own_row(function, null_like(as_node(function->call)))))
            return;
        pin(as_node(values_of(function->partition).raw()));
        // A row that stays whole is known to be somewhere within its bounds.
        if (!only_numbers_rows_ && !function->order.empty() &&
            !has_bounds(function->order[0]->value))
            pin(function->order[0]->value);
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

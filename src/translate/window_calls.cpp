// A window function is computed over the guessed rows. What is known of it comes from the rows of
// all worlds, in window_facts.cpp.
#include "algebra/fallible.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/window.h"
#include "translate/lifted.h"
#include "translate/stages.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

int constant_distance(const Windowed *function, Exprs arguments) {
    if (!function->is({"lag", "lead"}))
        return -1;
    if (arguments.size() == 1)
        return 1;
    const auto *distance = AS(Const, arguments[1]);
    return distance != nullptr && !distance->constisnull ? DatumGetInt32(distance->constvalue) : -1;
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

    Result compute(Exprs calls) {
        const ListOf<Windowed> functions =
            calls.map([this](Node *call) { return import(castNode(WindowFunc, call)); });
        Block *places = select_from({input_->block});
        Rel *flags = combine(Operator::other, {input_}, select_from({places}), "a window function");
        flags->exists = input_->exists;
        flags->guessed = input_->guessed;
        Rel *wanted = in_mode(flags, mode_);
        Block *values = select_from({wanted->block});
        Rel *rel = derive(wanted, select_from({values}));
        Node *guessed = wanted->guessed();

        return {rel, functions.map([&](Windowed *function) {
                    Node *computed = guessed;
                    if (aggregate_can_fail(as_node(function->call)))
                        computed = all_of({guessed, scope_->may_run()});
                    Node *value = only_if(computed, value_of(function, values, computed));
                    Node *column = define(rel->block, with_type_of(value, as_node(function->call)),
                                          get_func_name(function->call->winfnoid));
                    const auto facts = window_facts(function, column, input_, places, flags->block);
                    describe(column, {}, [=](Fact which) {
                        Node *fact = facts(which);
                        const bool is_flag = which == Fact::fixed || which == Fact::never_null;
                        return fact != nullptr && is_flag ? all_of({computed, fact}) : fact;
                    })->computed_by = "a window function over uncertain data";
                    return column;
                })};
    }

private:
    Keys import_keys(ListOf<SortGroupClause> clauses) {
        return clauses.map([this](SortGroupClause *clause) {
            Node *value = scope_->import(get_sortgroupclause_expr(clause, targets_));
            value = computed(keys_, value, name_of(value), runs_);
            return make<Key>(Key{value, clause});
        });
    }

    Windowed *import(WindowFunc *written) {
        auto *function = make<Windowed>();
        for (const Windowed *earlier : imported_) {
            if (earlier->call->winref == written->winref)
                *function = *earlier;
        }
        for (WindowClause *clause : ListOf<WindowClause>(scope_->query->windowClause)) {
            if (function->clause != nullptr || clause->winref != written->winref)
                continue;
            function->clause = copy_of(clause);
            function->clause->startOffset = scope_->import(clause->startOffset);
            function->clause->endOffset = scope_->import(clause->endOffset);
            function->partition = import_keys(clause->partitionClause);
            function->order = import_keys(clause->orderClause);
            pin(as_node(values_of(function->partition).raw()));
            // Later keys only break ties, and a row that stays whole disturbs fewer others.
            if (!function->order.empty())
                pin(function->order[0]->value);
        }
        function->call = copy_of(written);
        function->distance = constant_distance(function, written->args);
        Node *filter = yes();
        if (written->aggfilter != nullptr) {
            filter = computed(keys_, scope_->import(as_node(written->aggfilter)), "filter", runs_);
            function->call->aggfilter = reinterpret_cast<Expr *>(filter);
        }
        const LazyExpr runs = runs_;
        function->call->args = scope_->import(Exprs(written->args))
                                   .map([&](Node *value) {
                                       return computed(input_->block, value, name_of(value), [=] {
                                           return all_of({runs(), is_true(filter)});
                                       });
                                   })
                                   .raw();
        imported_.add(function);
        return function;
    }

    // The rows that are not computed form partitions of their own, and give the function nothing.
    Node *value_of(const Windowed *function, Block *block, Node *computed) const {
        WindowFunc *call = copy_of(function->call);
        Keys partition = function->partition;
        Keys order = function->order;
        if (!is_yes(computed)) {
            partition = partition + Keys{ascending(computed)};
            if (order.empty() && function->is({"row_number", "lag", "lead", "ntile"}))
                order = input_->order;
            if (call->winagg)
                call->aggfilter = reinterpret_cast<Expr *>(
                    all_of(conjuncts(as_node(call->aggfilter)) + Exprs{computed}));
            else
                call->args = Exprs(call->args)
                                 .map([=](Node *value) {
                                     return with_type_of(only_if(computed, value), value);
                                 })
                                 .raw();
        }
        for (Window *window : block->windows) {
            if (window->given == function->clause && window->order.size() == order.size() &&
                window->partition.size() == partition.size() && is_yes(computed))
                return over(block, window, as_node(call), "value");
        }
        Window *window = add_window(block, partition, order, Frame::given);
        window->given = function->clause;
        return over(block, window, as_node(call), "value");
    }

    const Scope *scope_;
    Mode mode_;
    List *targets_;
    LazyExpr runs_;
    Block *keys_;
    Rel *input_;
    ListOf<Windowed> imported_;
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
    const Result computed = windows.compute(lifted.exprs());
    return {computed.rel, lifted.bind(rows.scope, computed.columns)};
}

}  // namespace uadb

// A window function is computed over the guessed rows. It is fixed when no other row of its
// partition is in doubt, or, if it only looks back, none up to the row and its peers.
#include "model/facts.h"
#include "pg/hazard.h"
#include "rewrite/aggregate.h"
#include "rewrite/lifted.h"
#include "rewrite/operators.h"
#include "rewrite/stages.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

Node *is_zero(Node *count) {
    return equal(count, integer(0)) ? yes() : compare(count, Comparison::equal, integer(0));
}

// One call, with its window, over the columns of the input.
struct Windowed {
    WindowFunc *call;
    WindowClause *clause;
    Keys partition;
    Keys order;

    bool is(std::initializer_list<const char *> names) const {
        return is_builtin(call->winfnoid) && is_one_of(get_func_name(call->winfnoid), names);
    }

    bool only_looks_back() const {
        if (is({"lag"}))
            return list_length(call->args) == 1;
        if (call->winagg || is({"first_value", "last_value", "nth_value"}))
            return (clause->frameOptions &
                    (FRAMEOPTION_END_CURRENT_ROW | FRAMEOPTION_END_OFFSET_PRECEDING)) != 0;
        return is({"row_number", "rank", "dense_rank"});
    }

    // Whether it matters in which order peers come.
    bool breaks_ties() const {
        if (!call->winagg)
            return !is({"rank", "dense_rank", "percent_rank", "cume_dist"});
        const int whole =
            FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_UNBOUNDED_FOLLOWING;
        return !ignores_order(call->winfnoid) || ((clause->frameOptions & FRAMEOPTION_ROWS) != 0 &&
                                                  (clause->frameOptions & whole) != whole);
    }
};

// What the rows of all worlds say of one call.
class Surroundings {
public:
    Surroundings(const Windowed *function, Rel *input, Block *block)
        : function_(*function),
          input_(input),
          block_(block),
          whole_(add_window(block, function->partition)),
          so_far_(add_window(block, function->partition, function->order, Frame::up_to_peers)) {}

    Node *fact(Fact which) const {
        if (which == Fact::fixed)
            return is_fixed();
        if (!function_.is({"row_number", "rank"}))
            return nullptr;
        if (which == Fact::never_null)
            return yes();
        Node *placed = all_of({stays(), keeps_rank()});
        if (which == Fact::upper)
            return only_if(all_of({placed, all_in_place()}), count(so_far_, yes()));
        Node *sure = all_of({input_->exists(), placed});
        Node *peers = count(add_window(block_, function_.partition + function_.order), sure);
        return choose(placed, op(op(count(so_far_, sure), "-", peers), "+", integer(1)),
                      integer(1));
    }

private:
    Node *count(Window *window, Node *condition) const {
        return over(block_, window, count_where(condition), "rows");
    }
    Node *stays() const { return all_fixed(values_of(function_.partition)); }
    Node *keeps_rank() const { return all_fixed(values_of(function_.order)); }

    // Every row that can be in the partition is carried in it.
    Node *all_seen() const {
        Keys steady_keys;
        for (Key *key : function_.partition) {
            if (is_yes(fixed(key->value)))
                steady_keys.add(key);
        }
        return all_of({negation(input_->open()),
                       is_zero(count(add_window(block_, steady_keys), negation(stays())))});
    }

    Node *all_in_place() const {
        return all_of({all_seen(), is_zero(count(whole_, negation(keeps_rank())))});
    }

    Node *is_fixed() const {
        const WindowFunc *call = function_.call;
        Exprs read = Exprs(call->args) + values_of(function_.order);
        for (Node *part : {as_node(call->aggfilter), function_.clause->startOffset,
                           function_.clause->endOffset}) {
            if (part != nullptr)
                read.add(part);
        }
        if (function_.order.empty() && function_.breaks_ties())
            read = read + values_of(input_->order);
        Node *steady_row = all_fixed(read);
        // A row is there wherever its own value is asked for.
        const auto no_other_doubt = [&](Window *window) {
            Node *doubtful = count(window, negation(all_of({input_->exists(), steady_row})));
            return equal(doubtful, integer(0))
                       ? yes()
                       : compare(doubtful, Comparison::equal,
                                 choose(input_->exists(), integer(0), integer(1)));
        };
        Node *settled = no_other_doubt(whole_);
        if (!is_yes(settled) && function_.only_looks_back() && !function_.order.empty())
            settled =
                any_of({settled, all_of({all_in_place(), no_other_doubt(so_far_), no_ties()})});
        return all_of({all_seen(), steady_row, settled});
    }

    // Another world's later rows may make the sort put peers in another order.
    Node *no_ties() const {
        if (!function_.breaks_ties())
            return yes();
        const char *ranking = function_.is({"row_number"}) ? "rank" : "dense_rank";
        return compare(over(block_, so_far_, window_call(ranking), ranking), Comparison::equal,
                       count(so_far_, yes()));
    }

    Windowed function_;
    Rel *input_;
    Block *block_;
    Window *whole_;
    Window *so_far_;
};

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
        Rel *flags =
            combine(Operator::other, {input_}, select_from({input_->block}), "a window function");
        flags->exists = input_->exists;
        flags->guessed = input_->guessed;
        Rel *wanted = in_mode(flags, mode_);
        Block *values = select_from({wanted->block});
        Rel *rel = derive(wanted, select_from({values}));
        Node *guessed = wanted->guessed();

        return {rel, functions.map([&](Windowed *function) {
                    Node *computed = guessed;
                    if (aggregate_can_fail(as_node(function->call)) && !is_yes(scope_->runs()))
                        computed =
                            all_of({guessed, any_of({scope_->runs(), negation(scope_->doubt())})});
                    Node *value = only_if(computed, value_of(function, values, computed));
                    Node *column = define(rel->block, labelled_like(value, as_node(function->call)),
                                          get_func_name(function->call->winfnoid));
                    const auto *around = make<Surroundings>(function, input_, flags->block);
                    describe(column, {}, [=](Fact which) {
                        Node *fact = around->fact(which);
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
            pin(value);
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
        }
        function->call = copy_of(written);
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
                                     return labelled_like(only_if(computed, value), value);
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

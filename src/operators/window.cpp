#include "operators/window.h"

#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/window_rules.h"

namespace uadb {

namespace {

// The rows that are not computed form partitions of their own, and give the function nothing.
Node *guessed_value(const Windowed *function, const Rel *input, Block *block, Node *computed) {
    WindowFunc *call = copy_of(function->call);
    Keys partition = function->partition;
    Keys order = function->order;
    if (is_yes(computed)) {
        for (Window *window : block->windows) {
            if (window->given == function->clause && window->partition.size() == partition.size())
                return over(block, window, as_node(call), "value");
        }
    } else {
        const auto if_computed = [=](Node *value) {
            return with_type_of(only_if(computed, value), value);
        };
        partition = partition + Keys{ascending(computed)};
        if (order.empty() &&
            kind_of(function).is({Rule::row_number, Rule::lag, Rule::lead, Rule::ntile}))
            order = input->order;
        if (range_offsets_can_fail(function->clause))
            order = {order[0]->with(if_computed(order[0]->value))};
        if (call->winagg)
            call->aggfilter = reinterpret_cast<Expr *>(
                all_of(conjuncts(as_node(call->aggfilter)) + Exprs{computed}));
        else
            call->args = Exprs(call->args).map(if_computed).raw();
    }
    Window *window = add_window(block, partition, order, Frame::given);
    window->given = function->clause;
    return over(block, window, as_node(call), "value");
}

// One for each call, each reading the rows of the one before unless they share a window.
ListOf<Neighbours> find_neighbours(Rel *input, ListOf<Windowed> calls, LazyExpr runs) {
    ListOf<Neighbours> found;
    Block *rows = input->block;
    for (const Windowed *function : calls) {
        Neighbours *own = nullptr;
        for (int i = 0; i < found.size(); ++i)
            own = calls[i]->clause == function->clause ? found[i] : own;
        if (own == nullptr) {
            own = make<Neighbours>(input, rows, function, runs);
            rows = own->block();
        }
        found.add(own);
    }
    return found;
}

bool reads_frame(WindowFunc *call) {
    return call->winagg ||
           kind_of(as_node(call)).is({Rule::first_value, Rule::last_value, Rule::nth_value});
}

bool has_range_offset(const WindowClause *clause) {
    return (clause->frameOptions & FRAMEOPTION_RANGE) != 0 &&
           (clause->frameOptions & (FRAMEOPTION_START_OFFSET | FRAMEOPTION_END_OFFSET)) != 0;
}

bool is_sure_of_order(const Rel *input, const Windowed *function) {
    return is_yes(input->exists()) && is_no(input->open()) &&
           is_yes(all_fixed(values_of(function->partition + function->order)));
}

// Keys for `block` under which no two rows tie, and those that are always there come first or last.
Keys total_order(const Rel *input, const Windowed *function, Block *block, bool sure_first) {
    Node *is_there = hold(
        block, all_of({input->exists(), all_fixed(values_of(function->partition))}), "is_there");
    return {sure_first ? descending(is_there) : ascending(is_there),
            ascending(over(block, add_window(block, {}), window_call("row_number"), "row"))};
}

// Rows that tie are put in one order for all worlds, so that each has its own neighbours. An
// optional one goes where the rows that it ties with do not look.
Rel *with_ties_broken(Rel *input, ListOf<Windowed> calls) {
    Block *block = nullptr;
    Keys further;
    for (Windowed *function : calls) {
        if (!function->ties_are_alike || is_sure_of_order(input, function))
            continue;
        if (block == nullptr) {
            block = select_from({input->block});
            further = total_order(input, function, block, kind_of(function).rule != Rule::lead);
        }
        function->order = function->order + further;
    }
    return block != nullptr ? derive(input, block) : input;
}

}  // namespace

bool heeds_ties(WindowFunc *call, const WindowClause *clause) {
    const int whole = FRAMEOPTION_START_UNBOUNDED_PRECEDING | FRAMEOPTION_END_UNBOUNDED_FOLLOWING;
    const bool counts_rows =
        (clause->frameOptions & FRAMEOPTION_ROWS) != 0 && (clause->frameOptions & whole) != whole;
    return !kind_of(as_node(call)).ignores_order || (reads_frame(call) && counts_rows);
}

bool ignores_peers(WindowFunc *call, const WindowClause *clause) {
    const int options = clause->frameOptions;
    if (reads_frame(call))
        return (options & FRAMEOPTION_ROWS) != 0 &&
               (options & (FRAMEOPTION_EXCLUDE_GROUP | FRAMEOPTION_EXCLUDE_TIES)) == 0;
    return !has_range_offset(clause) &&
           kind_of(as_node(call)).is({Rule::row_number, Rule::ntile, Rule::lag, Rule::lead});
}

AggregateKind kind_of(const Windowed *function) {
    WindowFunc *written = copy_of(function->call);
    if (!written->winagg)
        written->args = function->written.raw();
    return kind_of(as_node(written));
}

bool depends_on_place_alone(WindowFunc *call, const WindowClause *clause) {
    const AggregateKind kind = kind_of(as_node(call));
    if (kind.fails != Fails::never || has_range_offset(clause) || !ignores_peers(call, clause))
        return false;
    return kind.is({Rule::row_number, Rule::ntile}) ||
           (call->winstar && kind.rule == Rule::count && call->aggfilter == nullptr);
}

Result numbered_columns(Rel *input, ListOf<Windowed> calls, const Context *context, Mode mode) {
    if (is_sure_of_order(input, calls[0]))
        return window_columns(input, calls, context, mode);
    Block *block = select_from({input->block});
    const Keys order = total_order(input, calls[0], block, true);
    for (Windowed *function : calls) {
        function->order = order;
        function->others_come_last = true;
    }
    return window_columns(derive(input, block), calls, context, mode);
}

Result window_columns(Rel *input, ListOf<Windowed> calls, const Context *context, Mode mode) {
    input = with_ties_broken(input, calls);
    const ListOf<Neighbours> neighbours = find_neighbours(input, calls, runs_on(input, context));
    Block *last = input->block;
    for (const Neighbours *own : neighbours)
        last = own->block()->id > last->id ? own->block() : last;
    Rel *flags = combine(Operator::other, {input}, select_from({last}), "a window function");
    flags->exists = input->exists;
    flags->guessed = input->guessed;
    Rel *wanted = in_mode(flags, mode);
    Block *values = select_from({wanted->block});
    Rel *rel = derive(wanted, select_from({values}));

    Exprs columns;
    for (const Windowed *function : calls) {
        Node *call = as_node(function->call);
        const bool can_fail =
            kind_of(function).fails != Fails::never || range_offsets_can_fail(function->clause);
        Node *computed = all_of({wanted->guessed(), can_fail ? context->may_run() : yes()});
        Node *value = only_if(computed, guessed_value(function, input, values, computed));
        Node *column =
            define(rel->block, with_type_of(value, call), get_func_name(function->call->winfnoid));
        const auto *rules = make<WindowRules>(function, neighbours[columns.size()], column);
        Cell *cell = describe(column, {}, [=](Fact which) {
            Node *fact = rules->fact(which);
            const bool is_flag = which == Fact::fixed || which == Fact::never_null;
            return fact != nullptr && is_flag ? all_of({computed, fact}) : fact;
        });
        cell->computed_by = "a window function over uncertain data";
        cell->share = [=](Node *part) { return rules->share(part); };
        columns.add(column);
    }
    return {rel, columns};
}

}  // namespace uadb

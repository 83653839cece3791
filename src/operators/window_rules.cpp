#include "operators/window_rules.h"

#include "flags/facts.h"
#include "operators/own_keys.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

bool is_constant(Node *expr) { return symbols_in(expr).empty() && !varies(expr); }

}  // namespace

Node *follows_from_own_row(const Windowed *function, Node *result) {
    const AggregateKind kind = kind_of(function);
    const Exprs arguments = function->call->args;
    if (kind.is({Rule::rank, Rule::dense_rank, Rule::percent_rank, Rule::cume_dist}))
        return has_only_peers(function->partition, function->order) ? yes() : no();
    if (kind.is({Rule::lag, Rule::lead})) {
        const Exprs written = function->written;
        const bool stays_own = written.size() == 3 && equal(written[0], written[2]) &&
                               is_constant(written[1]) &&
                               follows_from(arguments[0], function->partition);
        return stays_own ? yes() : no();
    }
    if (!always_has_own_row(function->clause))
        return no();
    if (kind.is({Rule::first_value, Rule::last_value}))
        return follows_from(arguments[0], function->partition) ? yes() : no();
    return function->call->winagg
               ? only_repeats_keys(as_node(function->call), function->partition, result)
               : no();
}

WindowRules::WindowRules(const Windowed *function, const Neighbours *neighbours, Node *column)
    : function_(*function),
      neighbours_(neighbours),
      column_(column),
      kind_(kind_of(function)),
      arguments_(function->call->args) {}

int64 WindowRules::constant_argument(int index) const {
    Node *written = function_.written[index];
    const auto *constant =
        symbols_in(written).empty() ? AS(Const, eval_const_expressions(nullptr, written)) : nullptr;
    if (constant == nullptr || constant->constisnull || constant->consttype != INT4OID)
        return -1;
    return Max(DatumGetInt32(constant->constvalue), -1);
}

Node *WindowRules::bounds_meet() const {
    return is_true(compare(rank_bound(true), Comparison::equal, rank_bound(false)));
}

// No other row that the call reads is in doubt. Other worlds' rows may make the sort put peers in
// another order, so a call that heeds their order must not have any, unless all is without doubt.
Node *WindowRules::reads_no_doubt() const {
    const Neighbours &around = *neighbours_;
    const bool reads_frame = function_.call->winagg || kind_.rule == Rule::none ||
                             kind_.is({Rule::first_value, Rule::last_value, Rule::nth_value});
    const bool breaks_ties =
        !kind_.ignores_order || (reads_frame && around.has(FRAMEOPTION_ROWS) && !around.is_whole());
    Node *has_fixed_input =
        all_of({all_fixed(arguments_), all_fixed(conjuncts(as_node(function_.call->aggfilter)))});
    Node *keeps_order = all_fixed(values_of(function_.order));
    if (function_.order.empty() && breaks_ties)
        keeps_order = all_fixed(values_of(around.input()->order));
    Node *untouched =
        around.all_there_in(around.partition(), all_of({has_fixed_input, keeps_order}));
    if (!is_yes(untouched) && function_.call->winagg && !around.is_whole()) {
        Node *placed = breaks_ties ? all_of({around.is_apart(), around.is_undisturbed()})
                                   : around.is_undisturbed();
        untouched = any_of({untouched, around.all_there_in(around.around_frame(),
                                                           all_of({has_fixed_input, placed}))});
    }
    return all_of({around.positions().sees_all(), around.has_fixed_offsets(), untouched});
}

Node *WindowRules::fact_by_rule(Fact which) const {
    if (function_.call->winagg)
        return kind_.rule != Rule::none ? aggregate_fact(which) : nullptr;
    if (kind_.is({Rule::lag, Rule::lead}))
        return offset_fact(which);
    if (kind_.is({Rule::first_value, Rule::last_value, Rule::nth_value}))
        return frame_value_fact(which);
    if (kind_.rule == Rule::none || (kind_.rule == Rule::ntile && constant_argument(0) < 1))
        return nullptr;
    if (which == Fact::fixed)
        return bounds_meet();
    return which == Fact::never_null ? yes() : rank_bound(which == Fact::lower);
}

Node *WindowRules::fact(Fact which) const {
    if (which != Fact::fixed)
        return fact_by_rule(which);
    Node *by_own_row = follows_from_own_row(&function_, column_);
    if (!is_no(by_own_row))
        by_own_row = all_of({by_own_row, all_fixed(arguments_),
                             all_fixed(conjuncts(as_node(function_.call->aggfilter)))});
    Node *plainly = is_yes(by_own_row) ? yes() : any_of({by_own_row, reads_no_doubt()});
    Node *by_rule = is_yes(plainly) ? nullptr : fact_by_rule(which);
    return by_rule != nullptr ? any_of({plainly, by_rule}) : plainly;
}

}  // namespace uadb

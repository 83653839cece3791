// Facts of the built-in aggregates over a frame. One that has the same places in every world is
// like a group. Otherwise each world's frame is some of the rows within its reach, so the result
// lies between the least and the most that so many of those can give.
//
//   SELECT uadb.upper_bound(max(x) OVER (ORDER BY t ROWS 2 PRECEDING)) FROM r
//   SELECT max(x_high) OVER (<the rows that can be among the two before>)
//   FROM all_possible_rows_of_r
#include "flags/facts.h"
#include "operators/aggregate_bounds.h"
#include "operators/aggregate_label.h"
#include "operators/parts.h"
#include "operators/sum_bounds.h"
#include "operators/window_rules.h"
#include "pg/identity.h"

namespace uadb {

namespace {

Aggref *as_grouped(const WindowFunc *function) {
    Aggref *call = makeNode(Aggref);
    call->aggfnoid = function->winfnoid;
    call->aggtype = function->wintype;
    call->aggfilter = function->aggfilter;
    for (Expr *argument : ListOf<Expr>(function->args))
        call->args = lappend(call->args, makeTargetEntry(argument, 0, nullptr, false));
    return call;
}

// The rows that a frame may have, though not which of them it has.
class Hull {
public:
    Hull(const Windowed *function, const Neighbours *around)
        : around_(*around),
          rows_(as_grouped(function->call), around->pool(around->nearby(around->reach()), false)),
          size_(around->frame_size()) {
        // Everything in the stretches before a running frame's row is in that frame.
        const Reach reach = around->reach();
        const bool runs_on = around->has(FRAMEOPTION_START_UNBOUNDED_PRECEDING) && reach.last >= 0;
        if (runs_on && around->always_has_own_row())
            earlier_ = around->pool(around->nearby({-Reach::unbounded, 0}, false), false);
    }

    Node *is_known() const {
        return all_of({rows_.pool->stays(), negation(rows_.pool->is_open())});
    }

    Node *fewest_values() const {
        Node *gaps = rows_.pool->most_rows(negation(rows_.if_present()));
        Node *own = choose(own_value(), integer(1), integer(0));
        Node *earlier = earlier_ != nullptr
                            ? earlier_->of_group(count_where(rows_.always()), "fewest")
                            : integer(0);
        return greatest({minus(size_.fewest, gaps), plus(earlier, own)});
    }

    Node *most_values() const {
        return least({size_.most, rows_.pool->most_rows(rows_.sometimes())});
    }

    // Null if there is no rule.
    Node *bound(End end) const {
        if (rows_.is({Rule::count}))
            return end.lower ? fewest_values() : most_values();
        if (rows_.is({Rule::sum, Rule::mean}))
            return bound_of_some(rows_, end, fewest_values(), most_values(), earlier_, own_value());
        if (!rows_.is({Rule::min, Rule::max}) || rows_.kind.fails != Fails::never)
            return nullptr;
        const End own{rows_.is({Rule::min})};
        Node *any = rows_.outermost_value(end);
        if (own.lower == end.lower)
            return any;
        Node *earlier = earlier_ != nullptr
                            ? earlier_->total(own.outermost(), rows_.bound(end), rows_.always())
                            : null_like(any);
        return own.outermost_of({any, earlier, only_if(own_value(), rows_.bound(end))});
    }

    Node *is_fixed() const {
        const bool can_meet =
            rows_.is({Rule::count}) || (rows_.is({Rule::min, Rule::max, Rule::sum}) &&
                                        equal_implies_identical(rows_.argument));
        Node *lower = can_meet ? bound({true}) : nullptr;
        Node *meet = lower == nullptr
                         ? no()
                         : all_of({is_true(compare(lower, Comparison::equal, bound({false}))),
                                   never_null()});
        return any_of({meet, is_none(most_values())});
    }

    Node *never_null() const {
        if (rows_.is({Rule::count}))
            return yes();
        const bool needs_two = rows_.is({Rule::variance, Rule::deviation}) && rows_.kind.of_sample;
        return at_least(fewest_values(), integer(needs_two ? 2 : 1));
    }

private:
    Node *own_value() const { return around_.always_has_own_row() ? rows_.if_present() : no(); }

    const Neighbours &around_;
    Contributions rows_;
    Between size_;
    const Pool *earlier_ = nullptr;
};

}  // namespace

Node *WindowRules::hull_fact(Fact which) const {
    const Hull hull(&function_, neighbours_);
    if (which == Fact::fixed || which == Fact::never_null)
        return all_of(
            {hull.is_known(), which == Fact::fixed ? hull.is_fixed() : hull.never_null()});
    Node *bound = hull.bound({which == Fact::lower});
    return bound != nullptr ? only_if(hull.is_known(), cast(bound, function_.call->wintype))
                            : nullptr;
}

Function<Fraction(Fact)> WindowRules::share(Node *part) const {
    const Neighbours &around = *neighbours_;
    if (kind_.rule != Rule::sum || !around.always_has_own_row())
        return {};
    return share_of_frame(part, {as_grouped(function_.call), around.pool(around.frame(), true)},
                          around.keeps_frame());
}

Node *WindowRules::aggregate_fact(Fact which) const {
    const Neighbours &around = *neighbours_;
    const Contributions rows(as_grouped(function_.call),
                             around.pool(around.frame(), around.always_has_own_row()));
    Node *keeps_frame = around.keeps_frame();
    const bool needs_hull = !around.is_whole() && !is_yes(keeps_frame);
    if (which == Fact::fixed || which == Fact::never_null) {
        Node *exact =
            which == Fact::fixed ? aggregate_is_fixed(rows, column_) : aggregate_never_null(rows);
        return any_of({all_of({keeps_frame, exact}), needs_hull ? hull_fact(which) : no()});
    }
    Node *exact = aggregate_bound(rows, which);
    if (exact == nullptr)
        return nullptr;
    exact = cast(exact, function_.call->wintype);
    Node *hull = needs_hull ? hull_fact(which) : nullptr;
    return choose(keeps_frame, exact, hull != nullptr ? hull : null_like(exact));
}

}  // namespace uadb

// A window function is fixed when no other row within its reach is in doubt. Ranks and built-in
// aggregates also have bounds, and are fixed where those meet.
//
// A row whose sort keys are not fixed moves only within its run: the rows that share the leading
// keys that are fixed throughout. It disturbs that run and no other.
#include "operators/window.h"

#include "flags/facts.h"
#include "operators/aggregate.h"

namespace uadb {

namespace {

Node *equals(Node *count, Node *wanted) {
    return equal(count, wanted) ? yes() : compare(count, Comparison::equal, wanted);
}

bool has(const WindowClause *clause, int options) { return (clause->frameOptions & options) != 0; }

bool is_whole(const WindowClause *clause) {
    return has(clause, FRAMEOPTION_START_UNBOUNDED_PRECEDING) &&
           has(clause, FRAMEOPTION_END_UNBOUNDED_FOLLOWING);
}

bool has_offset(const WindowClause *clause) {
    return has(clause, FRAMEOPTION_START_OFFSET | FRAMEOPTION_END_OFFSET);
}

bool always_has_own_row(const WindowClause *clause) {
    return !has(clause, FRAMEOPTION_START_OFFSET_FOLLOWING | FRAMEOPTION_END_OFFSET_PRECEDING |
                            FRAMEOPTION_EXCLUSION);
}

// The frame, widened to leave out nothing from the row to either end.
WindowClause *around_own_row(WindowClause *written) {
    WindowClause *clause = copy_of(written);
    clause->frameOptions &= ~FRAMEOPTION_EXCLUSION;
    if (has(clause, FRAMEOPTION_START_OFFSET_FOLLOWING)) {
        clause->frameOptions ^= FRAMEOPTION_START_OFFSET_FOLLOWING | FRAMEOPTION_START_CURRENT_ROW;
        clause->startOffset = nullptr;
    }
    if (has(clause, FRAMEOPTION_END_OFFSET_PRECEDING)) {
        clause->frameOptions ^= FRAMEOPTION_END_OFFSET_PRECEDING | FRAMEOPTION_END_CURRENT_ROW;
        clause->endOffset = nullptr;
    }
    return clause;
}

WindowClause *adjacent_rows(int before, int after) {
    WindowClause *clause = makeNode(WindowClause);
    clause->frameOptions = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS | FRAMEOPTION_BETWEEN |
                           FRAMEOPTION_START_OFFSET_PRECEDING | FRAMEOPTION_END_OFFSET_FOLLOWING;
    clause->startOffset = integer(before);
    clause->endOffset = integer(after);
    return clause;
}

Aggref *as_aggregate(const WindowFunc *function) {
    Aggref *call = makeNode(Aggref);
    call->aggfnoid = function->winfnoid;
    call->aggfilter = function->aggfilter;
    for (Expr *argument : ListOf<Expr>(function->args))
        call->args = lappend(call->args, makeTargetEntry(argument, 0, nullptr, false));
    return call;
}

// A frame whose rows are chosen by their keys alone.
class FramePool final : public Pool {
public:
    FramePool(Rel *input, Block *block, Window *frame, Node *stays, Node *open)
        : Pool(input, true), block_(block), frame_(frame), stays_(stays), open_(open) {}

    Node *stays() const override { return stays_; }
    Node *is_open() const override { return open_; }
    Node *of_group(Node *expr, const char *name) const override {
        return over(block_, frame_, expr, name);
    }
    Node *may_have_row(Node *condition) const override { return has_row(condition); }
    Node *most_rows(Node *condition) const override {
        return of_group(count_where(condition), "most");
    }
    Node *gather(const char *name, Node *value, Node *condition) const override {
        return of_group(aggregate(name, value, condition), name);
    }

private:
    Block *block_;
    Window *frame_;
    Node *stays_;
    Node *open_;
};

class Vicinity {
public:
    Vicinity(const Windowed *function, Node *column, Rel *input, Block *places, Block *block)
        : function_(*function),
          clause_(function->clause),
          column_(column),
          input_(input),
          places_(places),
          block_(block),
          whole_(add_window(block, function->partition)),
          so_far_(add_window(block, function->partition, function->order, Frame::up_to_peers)) {}

    Node *fact(Fact which) const {
        if (which == Fact::fixed)
            return is_fixed();
        if (function_.is({"row_number", "rank", "dense_rank"}))
            return which == Fact::never_null ? yes() : rank_bound(which);
        if (!is_pooled())
            return nullptr;
        const Contributions rows = contributions();
        if (which == Fact::never_null)
            return all_of({keeps_frame(), aggregate_never_null(rows)});
        Node *bound = aggregate_bound(rows, which);
        return bound != nullptr ? only_if(keeps_frame(), bound) : nullptr;
    }

private:
    Node *count(Window *window, Node *condition) const {
        return over(block_, window, count_where(condition), "rows");
    }
    Node *count_alike(Keys keys, Node *condition) const {
        return over(places_, add_window(places_, function_.partition + keys),
                    count_where(condition), "alike");
    }
    Window *framed(WindowClause *clause) const {
        Window *window = add_window(block_, function_.partition, function_.order, Frame::given);
        window->given = clause;
        return window;
    }

    Node *stays() const { return all_fixed(values_of(function_.partition)); }
    Node *keeps_keys() const { return all_fixed(values_of(function_.order)); }
    Node *is_untied() const { return equals(count_alike(function_.order, yes()), integer(1)); }
    Node *fixed_offsets() const {
        return all_of({clause_->startOffset != nullptr ? fixed(clause_->startOffset) : yes(),
                       clause_->endOffset != nullptr ? fixed(clause_->endOffset) : yes()});
    }
    Node *fixed_arguments() const {
        return all_of({all_fixed(function_.call->args),
                       all_fixed(conjuncts(as_node(function_.call->aggfilter)))});
    }

    // Every row that can be in the partition is carried in it.
    Node *all_seen() const {
        Keys steady_keys;
        for (Key *key : function_.partition) {
            if (is_yes(fixed(key->value)))
                steady_keys.add(key);
        }
        return all_of(
            {negation(input_->open()),
             equals(count(add_window(block_, steady_keys), negation(stays())), integer(0))});
    }

    // Each other carried row of the partition comes before it, ties with it or comes after it
    // as it does here.
    Node *is_undisturbed() const {
        if (is_yes(keeps_keys()))
            return yes();
        Keys run;
        while (run.size() < function_.order.size() &&
               is_yes(fixed(function_.order[run.size()]->value)))
            run.add(function_.order[run.size()]);
        // A NULL key changes what an offset of RANGE means.
        Node *alone =
            run.empty() && has_offset(clause_) ? no() : equals(count_alike(run, yes()), integer(1));
        return any_of({alone, equals(count_alike(run, negation(keeps_keys())), integer(0))});
    }

    Node *rank_bound(Fact which) const {
        Window *peers = add_window(block_, function_.partition + function_.order);
        const auto after = [&](Node *rows) {
            return op(op(count(so_far_, rows), "-", count(peers, rows)), "+", integer(1));
        };
        if (which == Fact::upper)
            return only_if(all_of({all_seen(), is_undisturbed()}),
                           function_.is({"row_number"}) ? count(so_far_, yes()) : after(yes()));
        Node *placed = all_of({stays(), any_of({keeps_keys(), is_undisturbed()})});
        return function_.is({"row_number", "rank"})
                   ? choose(placed, after(all_of({input_->exists(), placed})), integer(1))
                   : integer(1);
    }

    // The rules for sum and avg take extremes, which a frame that drops rows would find anew for
    // each row.
    bool is_pooled() const {
        return function_.call->winagg && ignores_order(function_.call->winfnoid) &&
               always_has_own_row(clause_) &&
               (has(clause_, FRAMEOPTION_RANGE) || !has_offset(clause_)) &&
               (has(clause_, FRAMEOPTION_START_UNBOUNDED_PRECEDING) ||
                !function_.is({"sum", "avg"}));
    }

    Contributions contributions() const {
        return {as_aggregate(function_.call),
                make<FramePool>(input_, block_, framed(clause_), stays(), negation(all_seen()))};
    }

    // The carried rows that stay in the partition are in the frame or not in all worlds alike.
    Node *keeps_frame() const {
        if (is_whole(clause_))
            return stays();
        return all_of({stays(), fixed_offsets(), is_undisturbed(),
                       has(clause_, FRAMEOPTION_ROWS) ? is_untied() : yes()});
    }

    // Whether it matters in which order peers come.
    bool breaks_ties() const {
        if (!function_.call->winagg)
            return !function_.is({"rank", "dense_rank", "percent_rank", "cume_dist"});
        return !ignores_order(function_.call->winfnoid) ||
               (has(clause_, FRAMEOPTION_ROWS) && !is_whole(clause_));
    }

    // The row is steady, and so is every other in the window, which is also there in every world.
    // The row itself is there wherever its value is asked for.
    Node *no_doubt_in(Window *window, Node *steady) const {
        Node *doubtful = count(window, negation(all_of({input_->exists(), steady})));
        Node *own = choose(input_->exists(), integer(0), integer(1));
        return all_of({steady, equal(doubtful, integer(0)) ? yes() : equals(doubtful, own)});
    }

    // The rows that the value can depend on; null if those are the whole partition.
    Window *reach() const {
        if (function_.is({"dense_rank"}))
            return so_far_;
        if (function_.distance >= 0)
            return framed(function_.is({"lag"}) ? adjacent_rows(function_.distance, 0)
                                                : adjacent_rows(0, function_.distance));
        const bool reads_frame =
            function_.call->winagg || function_.is({"first_value", "last_value", "nth_value"});
        return reads_frame ? framed(around_own_row(clause_)) : nullptr;
    }

    // Another world's rows may make the sort put peers in another order.
    Node *no_doubt_in_reach() const {
        Window *window = function_.order.empty() ? nullptr : reach();
        if (window == nullptr)
            return no();
        Node *steady =
            all_of({fixed_arguments(), is_undisturbed(), breaks_ties() ? is_untied() : yes()});
        if (function_.is({"first_value"}) && always_has_own_row(clause_) &&
            has(clause_, FRAMEOPTION_START_UNBOUNDED_PRECEDING))
            return over(block_, so_far_,
                        window_call("first_value", {all_of({input_->exists(), steady})}), "first");
        return no_doubt_in(window, steady);
    }

    Node *is_fixed() const {
        const bool follows_input = function_.order.empty() && breaks_ties();
        Node *steady = all_of({fixed_arguments(), keeps_keys(),
                               follows_input ? all_fixed(values_of(input_->order)) : yes()});
        Node *complete = all_of({all_seen(), fixed_offsets()});
        Node *untouched = no_doubt_in(whole_, steady);
        if (is_yes(untouched) && is_yes(complete))
            return yes();
        Node *decided = no();
        if (function_.is({"row_number", "rank", "dense_rank", "percent_rank"}))
            decided = is_true(
                compare(rank_bound(Fact::lower), Comparison::equal, rank_bound(Fact::upper)));
        else if (is_pooled())
            decided = all_of({keeps_frame(), aggregate_is_fixed(contributions(), column_)});
        return any_of({all_of({complete, any_of({untouched, no_doubt_in_reach()})}), decided});
    }

    Windowed function_;
    WindowClause *clause_;
    Node *column_;
    Rel *input_;
    Block *places_;
    Block *block_;
    Window *whole_;
    Window *so_far_;
};

}  // namespace

Function<Node *(Fact)> window_facts(const Windowed *function, Node *column, Rel *input,
                                    Block *places, Block *block) {
    const auto *around = make<Vicinity>(function, column, input, places, block);
    return [=](Fact which) { return around->fact(which); };
}

}  // namespace uadb

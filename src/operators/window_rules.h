// What the rows of all worlds say of one call of a window function.
//
// A rank lies between the rows that surely come first and those that may. lag, lead and the frame's
// first, last and nth value have the facts of the row that they read, if that is the same in every
// world, and otherwise what all rows that they may read have in common. An aggregate over a frame
// that keeps its rows has the rules of a group; over another, it lies between its rows' extremes.
#pragma once

#include "algebra/aggregate_kinds.h"
#include "operators/window_frames.h"

namespace uadb {

class WindowRules {
public:
    // `column` has the call's value on the guessed rows.
    WindowRules(const Windowed *function, const Neighbours *neighbours, Node *column);

    // Null for what is not known.
    Node *fact(Fact which) const;
    // For Cell::share.
    Function<Fraction(Fact)> share(Node *part) const;

private:
    // window_rules.cpp
    Node *fact_by_rule(Fact which) const;
    Node *reads_no_doubt() const;
    // The argument's value if it is a constant from 0 up, and otherwise -1.
    int64 constant_argument(int index) const;
    Node *bounds_meet() const;

    // window_ranks.cpp
    Node *rank_bound(bool lower) const;

    // window_values.cpp
    Node *offset_fact(Fact which) const;
    Node *frame_value_fact(Fact which) const;

    // window_aggregates.cpp
    Node *aggregate_fact(Fact which) const;
    Node *hull_fact(Fact which) const;

    Windowed function_;
    const Neighbours *neighbours_;
    Node *column_;
    AggregateKind kind_;
    Exprs arguments_;
};

}  // namespace uadb

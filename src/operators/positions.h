// Where a row can stand among the other rows of its partition, for windows and limits.
//
// A row whose sort keys are in doubt has a best place and a worst, from the ends of their ranges.
// Another row may come before it if that row's best place is before its worst, and surely does if
// that row's worst is before its best. To count those, such a row is sorted in at both places:
//
//   SELECT count(*) FILTER (WHERE is_best) OVER (ORDER BY CASE WHEN is_best THEN low ELSE high END)
//   FROM r, (VALUES (true), (false)) places (is_best) WHERE is_best OR low <> high
#pragma once

#include "operators/strays.h"

namespace uadb {

// One end of a key's range in the order of the sort. The zone is 0 for a value, 1 from there for an
// end that is not known, and 2 for NULL.
struct Place {
    Node *zone;
    Node *value;
};

Place place_of(const Key *key, bool best);

class Positions {
public:
    // `rows` has the rows of `input`. Pin the keys first.
    Positions(Rel *input, Block *rows, Keys partition, Keys order);

    // The same rows, from which all of the following can be read.
    Block *block() const { return block_; }

    // Flags of a row.

    // It is in no other partition in any world; it is in this one in every world.
    Node *stays() const { return stays_; }
    Node *is_always_there() const { return all_of({input_->exists(), stays_}); }
    // Its best and worst places differ.
    Node *moves() const { return moves_; }
    // Every row that can be in its partition is carried in it, and stays.
    Node *sees_all() const;

    // How many other rows carried in the partition pass the condition, and stand so.

    Node *may_precede(Node *condition) const;
    Node *may_precede_or_tie(Node *condition) const;
    Node *surely_precede(Node *condition) const;
    Node *surely_precede_or_tie(Node *condition) const;
    Node *in_partition(Node *condition) const;
    // Their order with this row is not the same in all worlds, or they tie with it.
    Node *overlapping(Node *condition) const;

    // The rows that may come into the partition, or leave it.
    Strays *strays() const { return strays_; }

private:
    // One sort of the rows at their places, which then keeps each at one of them.
    struct Pass {
        Block *block;
        Window *through_peers;
        Window *peers;
        // The places at which the other rows count.
        Node *counts;
    };

    Pass sort_places(bool keep_worst);
    Keys place_keys(Node *is_best) const;
    Node *count(const Pass &pass, Node *condition, bool with_ties, Node *counts_itself) const;

    Rel *input_;
    Block *block_;
    Keys partition_;
    Keys order_;
    Node *stays_;
    Node *moves_ = nullptr;
    Pass at_worst_;
    Pass at_best_;
    Window *whole_;
    Strays *strays_;
    // The counts so far, each after the expression that it was made from.
    mutable Exprs counted_;
};

// Sums and comparisons of counts, which fold where they can.
Node *plus(Node *left, Node *right);
Node *minus(Node *left, Node *right);
Node *at_least(Node *left, Node *right);
Node *is_none(Node *count);

}  // namespace uadb

// Bounds of the functions that tell a row's place. Each rises with the rows before it, and does not
// rise with those after it.
//
//   SELECT uadb.lower_bound(rank() OVER (ORDER BY t)) FROM r
//   SELECT 1 + count(*) FILTER (WHERE row_exists) OVER (<the rows that surely come first>) ...
#include "operators/window_rules.h"

namespace uadb {

namespace {

Node *next(Node *count) { return plus(count, integer(1)); }

// 0 if both are.
Node *ratio(Node *part, Node *rest) {
    return op(cast(part, FLOAT8OID), "/",
              cast(only_if(not_null(rest), greatest({plus(part, rest), integer(1)})), FLOAT8OID));
}

// The first buckets take one row more than the others.
Node *bucket(Node *before, Node *after, int64 count) {
    Node *rows = next(plus(before, after));
    Node *size = op(rows, "/", integer(count));
    Node *larger = op(rows, "%", integer(count));
    Node *in_larger = compare(before, Comparison::less, op(larger, "*", next(size)));
    Node *index = choose(in_larger, op(before, "/", next(size)),
                         op(minus(before, larger), "/", greatest({size, integer(1)})));
    return cast(next(index), INT4OID);
}

}  // namespace

Node *WindowRules::rank_bound(bool lower) const {
    const Neighbours &around = *neighbours_;
    const Positions &at = around.positions();
    Node *there = at.is_always_there();
    Node *stays = at.stays();
    // Counts of the rows that are there in every world, and of those that may be.
    const auto fewest = [&](Node *count) { return choose(stays, count, integer(0)); };
    const auto most = [&](Node *count) {
        return only_if(all_of({stays, negation(around.input()->open())}),
                       plus(count, at.strays()->count(yes())));
    };
    if (kind_.ignores_order && around.has_only_peers())
        return literal(kind_.rule == Rule::percent_rank ? "0" : "1", function_.call->wintype);
    switch (kind_.rule) {
        case Rule::row_number:
            return next(lower ? around.before().fewest : around.before().most);
        case Rule::rank:
            return next(lower ? around.before().fewest : most(at.may_precede(stays)));
        case Rule::dense_rank:
            if (lower)
                return next(greatest({fewest(at.surely_precede(around.is_first_peer(there))),
                                      least({around.before().fewest, integer(1)})}));
            return next(
                most(at.may_precede(any_of({around.is_first_peer(stays),
                                            all_of({stays, negation(around.has_fixed_keys())})}))));
        case Rule::percent_rank:
            if (lower)
                return coalesce(
                    {ratio(around.before().fewest, around.after().most), literal("0", FLOAT8OID)});
            return coalesce({ratio(most(at.may_precede(stays)),
                                   fewest(minus(at.in_partition(there), at.may_precede(there)))),
                             literal("1", FLOAT8OID)});
        case Rule::cume_dist:
            if (lower)
                return ratio(next(fewest(at.surely_precede_or_tie(there))),
                             most(minus(at.in_partition(stays), at.surely_precede_or_tie(stays))));
            return coalesce({ratio(next(around.before().most), around.after().fewest),
                             literal("1", FLOAT8OID)});
        default:
            return lower
                       ? bucket(around.before().fewest, around.after().most, constant_argument(0))
                       : bucket(around.before().most, around.after().fewest, constant_argument(0));
    }
}

}  // namespace uadb

// Bounds of the aggregates that add: sums, means and deviations.
//
// The sure rows' part is the best guess's sum less that of its rows in doubt, so a sure row is
// added once, by the user's own aggregate. Money and intervals are added as numbers. Floats round
// by the order of their rows, so their bounds are widened by the most that can amount to.
//
//   SELECT uadb.lower_bound(sum(x)) FROM r
//   SELECT sum(x) FILTER (WHERE guessed) - sum(x) FILTER (WHERE guessed AND in_doubt)
//          + sum(CASE WHEN row_exists THEN x_low ELSE least(x_low, 0) END) FILTER (WHERE in_doubt)
//   FROM all_possible_rows_of_r
#pragma once

#include "operators/contributions.h"

namespace uadb {

// Each is null for a type that has no rule.
Node *sum_bound(const Contributions &rows, End end);
Node *mean_bound(const Contributions &rows, End end);
// For a sum of numbers without DISTINCT, taken as 0 where it has no value. The type may be wider.
Node *sum_or_zero_bound(const Contributions &rows, End end);
// For a sum or mean of at least `fewest` and at most `most` of the values, which take in those that
// are always in `earlier`, if that is not null, and the row's own if it `has_own`.
Node *bound_of_some(const Contributions &rows, End end, Node *fewest, Node *most,
                    const Pool *earlier, Node *has_own);
// For a variance too.
Node *deviation_bound(const Contributions &rows, End end);

}  // namespace uadb

// The parts of a sum or count, for the bounds of shares (flags/shares.h).
//
// If neither the part nor the rest can be negative, part / (part + rest) is greatest for the
// greatest part and the least rest. A sum over a count of the same rows is a mean.
#pragma once

#include "operators/contributions.h"
#include "operators/grouping.h"

namespace uadb {

// For a column and an aggregate of the grouping. Empty if the one is no part of the other.
Function<Fraction(Fact)> share_of_group(Node *column, const Contributions &whole,
                                        const Grouping *grouping);
// For a row's own value and its sum over a frame that has the row, where `applies` holds.
Function<Fraction(Fact)> share_of_frame(Node *part, const Contributions &whole, Node *applies);

}  // namespace uadb

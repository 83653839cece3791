// The mean of a count or sum is exact, however its rows depend on each other: it is the sum of its
// terms' means, each times the probability of its row, divided by the probability that there is a
// count or sum at all.
#pragma once

#include "translate/chance/spreading.h"
#include "translate/chance/tallies.h"

namespace uadb {

// What a row adds to an aggregate. For a count, nothing is `shown` and the mean is 1.
struct Term : Arithmetic {
    Node *filter = nullptr;

    bool counts() const { return shown == nullptr; }
};

// For the rows of all worlds, with their `event`, in groups by `keys`. It has a part for each term;
// their questions, and `has_sampled`, are the caller's to set.
Tally *sum_of_means(Block *rows, Keys keys, Node *event, ListOf<const Term> terms);

}  // namespace uadb

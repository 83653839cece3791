// What a filter can ask of a subquery in its condition, beyond the facts of its cell.
#pragma once

#include "flags/facts.h"

namespace uadb {

class SubqueryRules {
public:
    // Whether it is an EXISTS, ANY or ALL.
    virtual bool is_quantified() const = 0;
    // For those: whether its value, as carried, has this outcome. It is read off the same rows as
    // its flags, and is exact only if the subquery cannot fail.
    virtual Node *has_outcome(Outcome outcome) const = 0;
    // Whether those rows are computed whole, and once for all who ask.
    virtual bool shares_rows() const = 0;
    // Whether it is a correlated EXISTS on one live x-table or repair. Finding the siblings is then
    // most of the work, and a second search for the flags would do that again.
    virtual bool searches_alternatives() const = 0;
    // It is read by a filter of the best guess, as a whole term if `is_term`. Returns what to test
    // in place of its `symbol`, which is left to the flags.
    virtual Node *in_filter_of_best_guess(Node *symbol, bool is_term) = 0;
    // It is read by a filter of the rows of all worlds, which asks for its facts on every row.
    virtual void in_filter_of_all_worlds() = 0;

protected:
    ~SubqueryRules() = default;
};

}  // namespace uadb

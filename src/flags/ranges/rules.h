// The shapes that a function can have. Each gives the range of its results.
#pragma once

#include "flags/ranges/range.h"

namespace uadb::rules {

// It never decreases in any argument.
Range increasing(const Application &call);
// The same for one argument, where the others are single.
Range increasing_in_first(const Application &call);
Range increasing_in_second(const Application &call);
Range increasing_in_last(const Application &call);
// It increases, except that it takes NaN for 0.
Range increasing_without_nan(const Application &call);
// It increases in its first argument and decreases in its second.
Range difference(const Application &call);
Range decreasing(const Application &call);
// It decreases up to 0, where it is 0, and then increases.
Range valley(const Application &call);

Range product(const Application &call);
Range quotient(const Application &call);
// For a single, positive divisor.
Range whole_quotient(const Application &call);
Range remainder(const Application &call);
Range bucket(const Application &call);

// These are not rounded correctly, or not to one scale, so their ends are moved outwards.
Range square_root(const Application &call);
Range logarithm(const Application &call);
Range exponential(const Application &call);
Range power(const Application &call);

Range interval_sum(const Application &call);
Range interval_difference(const Application &call);
Range interval_negation(const Application &call);
Range interval_product(const Application &call);
Range interval_quotient(const Application &call);
Range time_between(const Application &call);
// A date or time plus or minus an interval.
Range later(const Application &call);
Range earlier(const Application &call);
// It increases in its last argument, a timestamptz, except where the clocks are changed.
Range by_local_time(const Application &call);
// From a local time to a timestamptz.
Range to_instant(const Application &call);
// AT TIME ZONE, in either direction.
Range in_named_zone(const Application &call);
Range extracted_field(const Application &call);

}  // namespace uadb::rules

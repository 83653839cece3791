// Bounds on what numeric's functions return. They choose the scale of a result by the size and the
// scale of their arguments, so a smaller argument can give a larger result.
#pragma once

#include "flags/ranges/range.h"

namespace uadb {

// A bound on this side for the computed quotient of any two numbers whose true quotient is not
// beyond `dividend / divisor`. It is that quotient wherever every scale can hold it.
Datum outer_quotient(Datum dividend, Datum divisor, Side side);

// A bound on this side for any computation of `result` to 16 digits, or to `most_decimals` + 1
// places if that is coarser.
Datum outer_decimal(Datum result, Side side, int most_decimals);

}  // namespace uadb

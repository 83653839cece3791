// Ranges between instants and the local times of the session's zone. Where the clocks go back, a
// later instant has an earlier local time. Where they go forward, a local time in the gap is read
// as later than those just after it.
#pragma once

#include "flags/ranges/range.h"
#include "pg/lazy.h"

extern "C" {
#include "datatype/timestamp.h"
}

namespace uadb {

// No two offsets of one zone differ by this much.
constexpr int64 longest_clock_change = 2 * USECS_PER_DAY;

// The range of a function of instants that increases between changes of the clocks.
Range across_clock_changes(const Range &instants, Oid type, Function<End(End)> function);

Range local_times(const Range &instants);
Range instants_of(const Range &local);

}  // namespace uadb

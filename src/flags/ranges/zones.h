// Ranges between instants and the local times of the session's zone. Where the clocks go back, a
// later instant has an earlier local time. Where they go forward, a local time in the gap is read
// as later than those just after it.
#pragma once

#include "flags/ranges/range.h"
#include "pg/lazy.h"

namespace uadb {

// The range of a function of instants that increases between changes of the clocks.
Range across_clock_changes(const Range &instants, Oid type, Function<End(End)> function);

Range local_times(const Range &instants);
Range instants_of(const Range &local);

}  // namespace uadb

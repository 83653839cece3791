// A marker's seed tells its records from those of other markers. It comes from what the marker says
// of which rows, so two readings of a view have the same records.
#pragma once

#include "pg/calls.h"

namespace uadb {

// Notes a seed in each cell marker, and each row marker whose rows are records. Call it while the
// tree is as written; the seed goes along with every copy of the call.
void seed_markers(Query *query);

int64 seed_of_marker(const Call &marker);

}  // namespace uadb

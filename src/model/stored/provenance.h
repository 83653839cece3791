// What storing needs to know of how a labelled relation was made.
#pragma once

#include "flags/rel.h"

namespace uadb::stored {

// Whether pinning its columns can put several rows in the place of one.
bool can_divide(const Rel *rel);

// Whether this relation, read in Mode::guessed, has the flags that its guessed rows have among the
// rows of all worlds.
bool is_alike_in_all_modes(const Rel *rel);

// Whether it only selects, joins, unites and merges.
bool is_positive(const Rel *rel);

}  // namespace uadb::stored

// The stages of a SELECT between its WHERE and its select list. Each rewrites `targets`, the
// level's target entries, to read what it computes.
#pragma once

#include "translate/from.h"

namespace uadb {

// FROM, WHERE, GROUP BY and the terms of HAVING that call no inspector.
Rows read_groups(const Scope *scope, Mode mode, ListOf<TargetEntry> *targets);
// The same from the guessed rows alone. The values are right, and the flags of those rows; the
// flags and facts of the groups are not, and must not be read.
Rows read_guessed_groups(const Scope *scope, ListOf<TargetEntry> *targets);

// The rows must carry other worlds.
Rows compute_windows(Rows rows, Mode mode, ListOf<TargetEntry> *targets);

}  // namespace uadb

// Every way in which a positive query can derive a row, with the conditions that it needs.
//
// Duplicates are not merged, since only whether a row is there counts. Whatever is not positive
// contributes the rows that its fast label shows to be certain. So a derivation is always real, and
// only `obstacle` tells whether some may be missing.
#pragma once

#include "translate/scope.h"

namespace uadb {

struct Derivations {
    Rel *rel = nullptr;
    Exprs columns;
    // See model/lineage.h.
    Function<Exprs()> conditions;
};

// The first construct of this level that is not positive, if any.
const char *beyond_lineage(const Query *query);

// For a positive level, with these expressions as its select list. `scope` is the level's own, with
// its CTEs. `obstacle` is set to the first construct that lineage could not see through.
Derivations trace(const Scope *scope, Exprs targets, const char **obstacle);

}  // namespace uadb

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

// DISTINCT, UNION and GROUP BY keep one of several equal values, such as 1.0 and 1.00, so there a
// derivation does not prove which one a world shows. These are the level's `columns` that can tell.
Exprs chosen_among_equals(const Query *query, Exprs columns);

// For a positive level, with these expressions as its select list. `scope` is the level's own, with
// its CTEs. `obstacle` is set to the first construct that lineage could not see through.
Derivations trace(const Scope *scope, Exprs targets, const char **obstacle);

}  // namespace uadb

// One query level, clause by clause.
#pragma once

#include "translate/best_guess_query.h"
#include "translate/from.h"

namespace uadb {

// The rows and output columns of a subquery that stands in `outer`.
Result rewrite_query(Query *query, const Scope *outer, Mode mode);

// The same by the rule for each of its clauses, whatever it holds.
Result select_level(Query *query, const Scope *outer, Mode mode);
// Whether its LIMIT or OFFSET can drop a row.
bool is_limited(const Query *query);

// The parts of that, for a sealed level. `scope` is the level's own, with its CTEs.

// Everything up to the select list. `targets` are rewritten for the scope that is returned.
Rows read_body(const Scope *scope, Mode mode, ListOf<TargetEntry> *targets);
// The columns for expressions of those targets, which may return sets.
Result select_list(Rows rows, Exprs exprs, Mode mode);
// `columns` are those of the level's target entries.
Keys keys_for(ListOf<SortGroupClause> clauses, const Query *query, Exprs columns);
Result distinct_on(Result input, const Scope *scope, Mode mode);

// Takes the best guess for certain only if no data beneath it is in doubt. This is sound for any
// query, and is the last resort.
Result coarse(const Verbatim &verbatim, const Traits &traits, const Scope *outer, Mode mode,
              const char *construct);

}  // namespace uadb

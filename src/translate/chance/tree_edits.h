// Changes to a query tree that keep its meaning, made in place.
#pragma once

#include "algebra/split_levels.h"
#include "translate/scope.h"

namespace uadb {

// Whether the level itself calls an inspector.
bool is_sealed_level(const Query *query);

// Calls `visit` on each subquery that stands directly in the level, with its entry if it is in
// FROM. `visit` may replace the entries before its own.
void each_subquery(Query *level, Function<void(Query *, RangeTblEntry *)> visit);

// Whether the level reads the whole row, or a system column, of its FROM item.
bool reads_whole_row(Query *level, int index);

// Puts the FROM item into a subquery of its own, whose entry is returned. The item is the first
// there. Its columns keep their numbers, and whole rows and system columns become further ones.
RangeTblEntry *wrap_item(Query *level, int index);

// Gives the entry's subquery a further column.
TargetEntry *add_output(RangeTblEntry *entry, Node *expr, const char *name);

// For a level without windows or keys: row_number() OVER (PARTITION BY value).
Node *number_among_equals(Query *level, Node *value);

// Replaces each reference to an uncertain WITH query by a copy of it, unless it is volatile.
// `outer` is the scope that `query` stands in.
void inline_uncertain_ctes(Query *query, const Scope *outer);

// A copy of the level without its WITH clause, to stand as a subquery within the level.
Query *as_subquery_of_itself(const Query *level);

}  // namespace uadb

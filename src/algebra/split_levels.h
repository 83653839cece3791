// Makes two query levels of one, in place and with the same meaning.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Adds a level between the query and everything that it reads from outside, its own CTEs too.
void move_down(Query *query);

// Whether the level only groups: it returns grouping columns, constants and aggregates.
bool only_groups(const Query *level);
// Moves the level's FROM, WHERE and GROUP BY into a subquery that only groups, which becomes its
// one FROM item; for grouping sets, into a UNION ALL of such.
void move_grouping_down(Query *level);
// The same, but returns false and changes nothing for a level with WITH or very many sets.
bool split_grouping(Query *level);
// Moves the FROM, WHERE and window functions of an ungrouped level into a subquery, which becomes
// its one FROM item. Returns false, and changes nothing, for a select list with sets.
bool split_windows(Query *level);

}  // namespace uadb

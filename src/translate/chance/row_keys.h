// A row's key is the same in every world, plan and statement. It names the record of a TI row or a
// doubtful cell, and finds "this row" of an answer in the other worlds.
//
//   a table's row      its primary key, else its place in the table, else its values and a number
//   an x-tuple         its id, whichever alternative is there
//   a join's row       the keys of its parts
//   a group            its grouping columns
//   DISTINCT, set operations other than UNION ALL, recursion      the row's values
//
// Everything here changes the tree in place. A subquery gains a column that passes its key up.
#pragma once

#include "translate/scope.h"

namespace uadb {

// The bigint key of the level's output rows, before any DISTINCT. Identical rows share one where
// nothing can tell them apart. A stored relation with a shard key gives all its rows the same,
// which is an error if they `must_differ`.
Node *output_key(Query *level, Statement *statement, bool must_differ);

// Appends its record, a bigint, to the arguments of each marker that has a seed (seeds.h). With
// `within_sealed` it also enters the sealed levels beneath `query`.
void add_records_to_markers(Query *query, Statement *statement, bool within_sealed);

}  // namespace uadb

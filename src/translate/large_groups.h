// A count or sum over many rows is nearly always in doubt, and the best guess alone shows it: one
// of its rows adds something that it does not add in every world. Only if some group has no such
// row are the other worlds read, in a subquery that the server runs when it is first needed.
//
//   SELECT k, sum(x) FROM r GROUP BY k
//
//   SELECT k, sum(x), CASE WHEN bool_or(x <> 0 AND NOT (exists AND k_fixed AND x_fixed)) THEN false
//                          ELSE k IN (SELECT k FROM <the labelled query> WHERE c) END
//   FROM r GROUP BY k
//
// Each true comes from the usual rules, and those give false wherever this does. But a statement
// that needs the subquery reads its rows twice, so statistics must show that it hardly will.
#pragma once

#include "translate/from.h"

namespace uadb {

// In place of read_body() for a sealed level that shows the best guess. The rows' flag `exists` is
// their whole label, and their columns have no cells. The relation is null, and `targets` are as
// they were, unless the level suits this.
Rows read_large_groups(const Scope *scope, ListOf<TargetEntry> *targets);

}  // namespace uadb

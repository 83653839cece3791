// Checks on the values that markers are given, made as the query meets them.
#pragma once

#include "model/source.h"

namespace uadb {

enum class Problem { probability, mass, null_id, label, flag, range, weights, level, listed_value };

// A condition that is true or raises the error with the values, their column and their record.
// The planner expects it to keep nearly every row.
Node *require(Node *valid, Problem problem, const Origin &origin, Exprs values);

// Such a condition that none of the ids is NULL.
Node *require_ids(Exprs ids, const Origin &origin);

// The marker's argument as a number; any other type is an error.
Node *as_number(Node *argument, const Marked &marked, const char *role);
// Compares a number with a constant such as "0.5".
Node *compare_with(Node *number, Comparison how, const char *constant);
// `wanted`, for a valid probability. The planner estimates it from the column's statistics.
Node *where_probability(Node *wanted, Node *number, const Origin &origin);

// The fields of ROW(a, b), or else the one value.
Exprs fields_of(Node *id);

// Refuses uncertain data in a marker's arguments; require_certain also in the rows beneath it.
void require_certain_cells(const Marked &marked, Exprs arguments);
void require_certain(const Marked &marked, Exprs arguments);

}  // namespace uadb

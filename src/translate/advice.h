// The rows that uadb.clean_first reads: one for each answer that is in doubt, in whichever world,
// with a set of causes whose weights are their shares of the credit for settling it.
//
// They are the result of a level `SELECT uadb._advice(ROW(columns), ROW(sort keys)) FROM (query)`,
// where the sort keys are those that the query does not select. With NULL for them, the
// query is not followed at all: there is one row, with every doubtful record that it reads.
#pragma once

#include "translate/scope.h"

namespace uadb {

// A placeholder for those rows, or null if the sealed level of `scope` is any other.
Query *advice_rows(const Scope *scope);

}  // namespace uadb

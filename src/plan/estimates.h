// Corrects two of the planner's guesses, for rewritten statements only.
//
// It has no statistics for COALESCE(x, guess), which is how an imputed column is read, and takes it
// to have 200 values. Here it gets those of x, and a condition on it reaches the indexes on x.
//
// It prices each run of a subquery as if all its pages came from disk, though it knows better for
// the inner side of a nested loop. So it would rather hash a whole table for a flag than look up
// the few rows in an index that the plain query looks up too. And it charges every row for
// the subqueries that only doubtful rows reach, which would set off JIT compilation.
#pragma once

namespace uadb {

// Turns the corrections on or off for what is planned next, and returns whether they were on.
bool correct_estimates(bool on);

}  // namespace uadb

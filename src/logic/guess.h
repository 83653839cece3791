// Picks the best guess among variables that global conditions link.
//
// The variables choose in turn, the surest first: each takes its most probable value that still
// leaves a world. That depends on verdicts alone, and not on which solution Z3 happens to find.
#pragma once

#include <string>
#include <vector>

#include "logic/solver.h"

namespace uadb::logic {

// Moves the guess to the front of each listed variable's values, which come sorted. `names` are the
// variables of the conditions. Throws an Error if there is no world, or Z3 gives up.
void choose_guess(const std::vector<Goal> &conditions, const std::vector<std::string> &names,
                  Variables &variables, Solver &solver);

}  // namespace uadb::logic

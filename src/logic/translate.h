// States a problem to Z3, in linear arithmetic only. Z3's methods for products of variables can
// run for minutes without a look at the resource limit or an interrupt.
#pragma once

#include <z3++.h>

#include "logic/problem.h"

namespace uadb::logic {

// Returns false if something was left vague, so that a solution may not be one of the problem.
bool assert_problem(const Problem &problem, z3::solver &solver);

}  // namespace uadb::logic

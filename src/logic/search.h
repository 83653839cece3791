// Settles small problems by trying values, which is far quicker than asking Z3.
#pragma once

#include "logic/problem.h"

namespace uadb::logic {

// Gives up, with `unknown`, after work in proportion to the problem's size.
Verdict search(const Problem &problem);

}  // namespace uadb::logic

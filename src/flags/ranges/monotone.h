// The table of the functions through which ranges pass.
#pragma once

#include "flags/ranges/range.h"

namespace uadb {

enum class Results {
    varied,       // different arguments mostly give different results
    steps,        // a whole range often gives one result
    exact_steps,  // the same, and results that are equal are identical, whatever their type
};

struct Monotone {
    Range (*rule)(const Application &call);
    Results results;
    // The C symbols of built-in functions, each between spaces.
    const char *functions;
};

// Null for any other function. Those in the table are strict and only compute.
const Monotone *monotone_function(Oid function);

}  // namespace uadb

// Catching the errors that one row's values cause.
#pragma once

#include "pg/nodes.h"

namespace uadb {

enum class Cleanup {
    none,            // the work only computes, and so holds no lock, pin or cache entry
    subtransaction,  // it may do anything
};

bool survives(Cleanup cleanup, void (*work)(void *), void *closure);

// Runs `work`, and returns false if it raises an error that its input may have caused. An error of
// privileges, storage, resources or concurrency, or a cancel, is raised again.
template <typename F>
bool survives(Cleanup cleanup, F work) {
    return survives(
        cleanup, [](void *closure) { (*static_cast<F *>(closure))(); }, &work);
}

}  // namespace uadb

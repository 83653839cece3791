// Asks Z3, which runs in a child process: on some inputs it heeds neither its resource limit nor an
// interrupt, and takes all the memory there is.
#pragma once

#include <memory>

#include "logic/child_process.h"
#include "logic/problem.h"

namespace uadb::logic {

class Smt {
public:
    // `unknown` if Z3 reaches the host's resource limit or the cap on its memory.
    Verdict check(const Problem &problem, Host &host);

private:
    std::unique_ptr<ChildProcess> child_;  // started by the first question
    std::size_t nodes_seen_ = 0;           // by that child
};

}  // namespace uadb::logic

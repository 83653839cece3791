// Asks Z3, within a resource limit and ready to stop.
#pragma once

#include <memory>

#include "logic/problem.h"

namespace uadb::logic {

class Smt {
public:
    Smt();
    ~Smt();

    // `unknown` if the host's resource limit is reached, or if it asks to stop.
    Verdict check(const Problem &problem, Host &host);

private:
    struct Session;
    std::unique_ptr<Session> session_;  // made by the first question
};

}  // namespace uadb::logic

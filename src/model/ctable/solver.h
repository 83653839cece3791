// The backend's solver, and the errors and notices that come from it. Call these inside guarded().
#pragma once

#include <string>

#include "logic/solver.h"
#include "pg/exceptions.h"

namespace uadb {

// Made on first use. Z3 is set up later still, by the first question that needs it.
logic::Solver &solver();

// `condition` is the text that the error's position refers to, if there is one.
Report report_of(const logic::Error &error, const std::string &condition);

// Runs `work`, and blames its errors on this condition.
template <typename F>
auto about_condition(const std::string &condition, F work) {
    try {
        return work();
    } catch (const logic::Error &error) {
        throw report_of(error, condition);
    }
}

// Says that some labels may be false on certain rows, unless this statement has said so already.
void notice_once(const char *message, const char *hint);

}  // namespace uadb

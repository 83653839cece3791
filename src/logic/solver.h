// Decides problems in the cheapest way: from the verdicts it remembers, by search, or with Z3.
#pragma once

#include "logic/cache.h"
#include "logic/smt.h"

namespace uadb::logic {

class Solver {
public:
    explicit Solver(Host &host) : host_(host) {}

    Verdict decide(const Problem &problem);

    Host &host() const { return host_; }
    // How many questions went to Z3.
    long z3_calls() const { return z3_calls_; }

private:
    Host &host_;
    Smt smt_;
    Cache<Verdict> verdicts_{std::size_t{2} << 20};  // by shape
    unsigned cached_limit_ = 0;                      // under which the verdicts were reached
    long z3_calls_ = 0;
};

}  // namespace uadb::logic

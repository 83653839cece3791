#include "logic/solver.h"

#include "logic/search.h"

#include "logic/pure.h"

namespace uadb::logic {

Verdict Solver::decide(const Problem &problem) {
    host_.check_for_stop();
    if (cached_limit_ != host_.resource_limit()) {
        cached_limit_ = host_.resource_limit();
        verdicts_.clear();
    }

    std::string shape = problem.shape();
    const Verdict *cached = verdicts_.find(shape);
    Verdict verdict = cached != nullptr ? *cached : search(problem);
    if (cached == nullptr) {
        if (verdict == Verdict::unknown) {
            ++z3_calls_;
            verdict = smt_.check(problem, host_);
            host_.check_for_stop();
        }
        verdicts_.put(std::move(shape), verdict);
    }
    if (verdict == Verdict::unknown)
        host_.gave_up();
    return verdict;
}

}  // namespace uadb::logic

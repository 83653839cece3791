#include "logic/smt.h"

#include <chrono>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <optional>
#include <thread>

#include "logic/translate.h"

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// Z3's tables only grow, so a context is replaced when it has seen this many nodes.
constexpr std::size_t nodes_per_context = 100000;

// Passes the host's wish to stop on to Z3. Z3 polls no callback, and its interrupt takes locks,
// which rules out a signal handler. So a thread lives as long as one question, with all signals
// blocked so that they still reach the host.
class StopWatcher {
public:
    StopWatcher(z3::context &context, Host &host) {
        const SignalsBlocked inherited_by_thread;
        thread_ = std::thread([this, &context, &host] {
            std::unique_lock lock(mutex_);
            while (!wake_.wait_for(lock, std::chrono::milliseconds(20), [&] { return done_; })) {
                if (host.stop_requested())
                    context.interrupt();
            }
        });
    }

    ~StopWatcher() {
        {
            const std::lock_guard lock(mutex_);
            done_ = true;
        }
        wake_.notify_one();
        thread_.join();
    }

private:
    struct SignalsBlocked {
        sigset_t before{};
        SignalsBlocked() {
            sigset_t all;
            sigfillset(&all);
            pthread_sigmask(SIG_SETMASK, &all, &before);
        }
        ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before, nullptr); }
    };

    std::mutex mutex_;
    std::condition_variable wake_;
    bool done_ = false;
    std::thread thread_;
};

}  // namespace

struct Smt::Session {
    z3::context context;
    // The plain solver: the default one picks tactics that start timer threads.
    z3::solver solver{context, z3::solver::simple()};
    std::size_t nodes_seen = 0;
    bool worn = false;
    std::optional<unsigned> limit;

    void set_limit(unsigned wanted) {
        if (limit == wanted)
            return;
        z3::params parameters(context);
        parameters.set("rlimit", wanted);
        parameters.set("ctrl_c", false);  // or Z3 takes over SIGINT
        solver.set(parameters);
        limit = wanted;
    }

    Verdict check(const Problem &problem, Host &host) {
        set_limit(host.resource_limit());
        nodes_seen += problem.nodes.size();
        const StopWatcher watcher(context, host);
        solver.push();
        const bool exact = assert_problem(problem, solver);
        const z3::check_result result = solver.check();
        solver.pop();
        worn = result == z3::unknown || nodes_seen > nodes_per_context;
        if (result == z3::unsat)
            return Verdict::unsatisfiable;
        return result == z3::sat && exact ? Verdict::satisfiable : Verdict::unknown;
    }
};

Smt::Smt() = default;
Smt::~Smt() = default;

Verdict Smt::check(const Problem &problem, Host &host) {
    // The session is kept only if all goes well: one that was stopped is in no state to go on.
    std::unique_ptr<Session> session = session_ ? std::move(session_) : std::make_unique<Session>();
    try {
        const Verdict verdict = session->check(problem, host);
        if (!session->worn && !host.stop_requested())
            session_ = std::move(session);
        return verdict;
    } catch (const z3::exception &) {
        // Outside of `check`, this is how Z3 reports a limit or an interrupt.
        return Verdict::unknown;
    }
}

}  // namespace uadb::logic

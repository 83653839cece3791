#include "logic/smt.h"

#include <cstring>
#include <type_traits>

#include "logic/translate.h"

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// Z3's tables only grow, so a child is replaced when it has seen this many nodes.
constexpr std::size_t nodes_per_child = 100000;
constexpr std::size_t most_bytes = std::size_t{256} << 20;

// About twice what Z3 needs to reach its limit, so that time decides only where Z3 does not count.
double most_seconds(unsigned resource_limit) {
    return resource_limit == 0 ? 0 : 0.5 + resource_limit / 1e6;
}

// A question as bytes. Both processes run one program, so values are copied as they are.
class Message {
public:
    explicit Message(std::string bytes = {}) : bytes_(std::move(bytes)) {}

    const std::string &bytes() const { return bytes_; }

    template <typename T>
    void put(const T &value) {
        static_assert(std::is_trivially_copyable_v<T>);
        bytes_.append(reinterpret_cast<const char *>(&value), sizeof(T));
    }

    template <typename T>
    void take(T &value) {
        std::memcpy(&value, bytes_.data() + taken_, sizeof(T));
        taken_ += sizeof(T);
    }

    template <typename T>
    void put(const std::vector<T> &values) {
        put(values.size());
        for (const T &value : values)
            put(value);
    }

    template <typename T>
    void take(std::vector<T> &values) {
        std::size_t size = 0;
        take(size);
        values.resize(size);
        for (T &value : values)
            take(value);
    }

    void put(const Problem::Unknown &unknown) {
        put(unknown.type);
        put(unknown.values);
    }

    void take(Problem::Unknown &unknown) {
        take(unknown.type);
        take(unknown.values);
    }

    void put(const Problem &problem) {
        put(problem.nodes);
        put(problem.unknowns);
        put(problem.rank_limit);
    }

    void take(Problem &problem) {
        take(problem.nodes);
        take(problem.unknowns);
        take(problem.rank_limit);
    }

private:
    std::string bytes_;
    std::size_t taken_ = 0;
};

// Z3's state in the child. An exception from it ends the child, which leaves the question open.
class Session {
public:
    Verdict check(const Problem &problem, unsigned limit) {
        set_limit(limit);
        solver_.push();
        const bool exact = assert_problem(problem, solver_);
        const z3::check_result result = solver_.check();
        solver_.pop();
        if (result == z3::unknown)
            throw z3::exception("Z3 has given up, and may be in no state to go on");
        if (result == z3::unsat)
            return Verdict::unsatisfiable;
        return exact ? Verdict::satisfiable : Verdict::unknown;
    }

private:
    void set_limit(unsigned wanted) {
        if (limit_ == wanted)
            return;
        z3::params parameters(context_);
        parameters.set("rlimit", wanted);
        parameters.set("ctrl_c", false);  // or Z3 takes over SIGINT
        solver_.set(parameters);
        limit_ = wanted;
    }

    z3::context context_;
    // The plain solver: the default one picks tactics that start timer threads.
    z3::solver solver_{context_, z3::solver::simple()};
    std::optional<unsigned> limit_;
};

char answer(const std::string &request) {
    static Session session;
    Message message(request);
    unsigned limit = 0;
    Problem problem;
    message.take(limit);
    message.take(problem);
    return static_cast<char>(session.check(problem, limit));
}

}  // namespace

Verdict Smt::check(const Problem &problem, Host &host) {
    Message message;
    message.put(host.resource_limit());
    message.put(problem);

    // The child is kept only if it answers: an exception from the host ends it too.
    std::unique_ptr<ChildProcess> child = std::move(child_);
    if (!child || nodes_seen_ > nodes_per_child) {
        child = std::make_unique<ChildProcess>(answer, most_bytes);
        nodes_seen_ = 0;
    }
    nodes_seen_ += problem.nodes.size();
    const std::optional<char> reply =
        child->ask(message.bytes(), most_seconds(host.resource_limit()), host);
    if (!reply)
        return Verdict::unknown;
    child_ = std::move(child);
    return static_cast<Verdict>(*reply);
}

}  // namespace uadb::logic

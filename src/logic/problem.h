// A question of satisfiability that stands alone: variables have numbers instead of names, and
// strings have become their ranks in the collation. Where only the order of the numbers matters,
// they are ranks too, so `x > 3 OR x < 7` and `y > 10 OR y < 99` are the same problem.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "logic/host.h"
#include "logic/typing.h"

namespace uadb::logic {

enum class Verdict : std::uint8_t { satisfiable, unsatisfiable, unknown };

struct Problem {
    // A node's operands follow it; each begins at the `end` of the one before.
    struct Node {
        Decimal value;  // of a constant
        int variable = 0;
        int end = 0;
        Op op = Op::constant;       // never `takes`
        Type type = Type::unknown;  // boolean, integer or real; unknown for NULL
    };
    struct Unknown {
        Type type = Type::real;
        std::vector<Decimal> values;  // empty: any of its type
    };

    std::vector<Node> nodes;  // the first is the root, which is to be true
    std::vector<Unknown> unknowns;
    // If not 0, the numbers are ranks, so far apart that a problem with any solution has one in
    // the integers from 0 to this.
    int rank_limit = 0;

    // The same for problems that are the same.
    std::string shape() const;
};

// One of the things that a solution must meet.
struct Goal {
    const Term *condition;
    bool holds = true;  // false: it is to be false or NULL
};

// Which listed variables are held at one value: the position of that value, or -1.
using Pins = std::function<int(const std::string &name)>;

// Throws an Error if types clash.
Problem make_problem(const std::vector<Goal> &goals, const Variables &declared, Host &host,
                     const Pins &pins = nullptr);

}  // namespace uadb::logic

// What the rows of all worlds say of one call of a window function.
#pragma once

#include "flags/rel.h"

namespace uadb {

// One call, with its window, over the columns of the input.
struct Windowed {
    WindowFunc *call;
    WindowClause *clause;
    Keys partition;
    Keys order;
    // How many rows away lag or lead looks, if that is a constant; else -1.
    int distance;

    bool is(std::initializer_list<const char *> names) const {
        return is_builtin(call->winfnoid) && is_one_of(get_func_name(call->winfnoid), names);
    }
};

// `column` has the call's value on the guessed rows. The facts are computed in `block`, which
// reads `places`, which reads the rows of `input`.
Function<Node *(Fact)> window_facts(const Windowed *function, Node *column, Rel *input,
                                    Block *places, Block *block);

}  // namespace uadb

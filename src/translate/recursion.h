// The parts of a recursive WITH query, for recursion.cpp and possible_recursion.cpp.
#pragma once

#include "translate/scope.h"

namespace uadb {

constexpr const char *recursion_construct = "WITH RECURSIVE";

// Builds the block of a recursion whose rows have further columns for their flags.
class Recursion {
public:
    Recursion(const Cte *cte, const Scope *owner);

    SetOperationStmt *step() const { return block_->step; }
    int width() const { return list_length(step()->colTypes); }

    Result first_round(Mode mode) const;
    // The rows that follow from the last round's. Those have columns like `models`, which `read`
    // turns into a relation.
    Result next_round(Mode mode, Exprs models, Function<Result(Block *, Exprs)> read) const;
    // The columns of the whole, from those of the two parts.
    Exprs close(const Result &first, const Result &next) const;
    Block *block() const { return block_; }

private:
    Block *block_;
    Cte *self_;
    const Scope *scope_;
};

// The rows of all worlds, before UNION merges them.
struct PossibleRows {
    // Its relation is null if the recursion's form does not allow it.
    Result rows;
    // Whether they could be found. There are none otherwise.
    Node *are_complete = nullptr;
};
PossibleRows recurse_in_all_worlds(const Cte *cte, const Scope *owner);

}  // namespace uadb

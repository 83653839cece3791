// Probabilities, means and quantiles for the labelled rows of a sealed level, which are joined to
// the tallies of all worlds (tallies.h). What the labels show is answered from them, and if
// that is everything, the other worlds are never read.
#pragma once

#include "model/random/calls.h"
#include "translate/chance/tallies.h"

namespace uadb {

// The labelled rows, before paging.
struct LabelledRows {
    Block *block = nullptr;
    LazyExpr label;
    // The selected values, and the level's expressions for them.
    Exprs values;
    Exprs written_values;
    // Null where Questions has none.
    Node *row_key = nullptr;
    // The arguments of a question, by its number. There are none under DISTINCT.
    Function<Exprs(int)> arguments;
    // The row and these arguments are the same in every world.
    Function<Node *(int)> is_certain_with;
};

class Probabilities {
public:
    // `scope` is the level's own, with its CTEs.
    Probabilities(const Questions *questions, ListOf<const Tally> tallies, const LabelledRows &rows,
                  const Scope *scope);

    // The same rows.
    Block *block() const { return block_; }
    // An expression over the given rows, as one over block().
    Node *carry(Node *expr) const;
    Node *answer(const Call &inspector) const;

private:
    struct Answer {
        // Over the labelled rows: where the first holds, the second is the exact answer.
        Node *is_known = nullptr;
        Node *known = nullptr;
        // Over block().
        Node *value = nullptr;
        Node *error = nullptr;
    };

    void find_known(int number, Question::Kind kind);
    void join(const Tally *tally);

    LabelledRows rows_;
    bool is_correlated_;
    ListOf<Answer> answers_;
    // Null if the labelled rows are read only once.
    const random::Materialized *shared_ = nullptr;
    Block *block_;
};

}  // namespace uadb

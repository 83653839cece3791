// What the rows of all worlds say of each row of a sealed level's answer. The level is read a
// second time, for those rows and their events: by the tracer if it can, or else once for each
// sampled world. They are then grouped by their key.
#pragma once

#include "translate/chance/questions.h"

namespace uadb {

// What the labels can add to a tally, from the least to the most.
enum class LabelUse {
    // The tracer has read a grouping, which costs little more than its labels would.
    none,
    // They only save time, since counting finds every certain row too.
    cheap,
    // They also give exact answers in place of estimates or errors.
    tight,
};

// A row for each key, with the answers to some questions.
struct Tally {
    struct Part {
        int question = 0;
        // For a probability: its event, which is only counted for the rows that are asked about.
        Node *event = nullptr;
        // Otherwise the answer. It is yet to be divided by the probability of `given`, if any.
        Node *value = nullptr;
        Node *given = nullptr;
        // Not 0 if that value is an estimate.
        Node *error = nullptr;
    };

    Block *groups = nullptr;
    Node *key = nullptr;
    // The key is that of the selected values, and not Questions::row_key().
    bool is_by_values = false;
    LabelUse labels = LabelUse::tight;
    // Sampling may have missed a rare row, unless a row with this key is sure and so has no others.
    Node *has_sampled = nullptr;
    Node *is_sure = nullptr;
    ListOf<Part> parts;
};

// Between them they answer each question once. `values` are the level's selected values as written,
// and `scope` is its own, with its CTEs.
ListOf<const Tally> tallies_for(const Questions *questions, Exprs values, const Scope *scope);

// The greatest of their uses.
LabelUse label_use(ListOf<const Tally> tallies);

// NULL unless the divisor is above 0.
Node *quotient(Node *dividend, Node *divisor);

}  // namespace uadb

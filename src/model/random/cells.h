// A doubtful cell as a function of its record's draw.
#pragma once

#include "model/cell_markers.h"

namespace uadb::random {

// The distribution of a cell marker's cell, in expressions over its row.
struct Distribution {
    // The five arguments that model/random/cell_values.h describes.
    Node *low = nullptr;
    Node *high = nullptr;
    Node *typmod = nullptr;
    Node *values = nullptr;
    Node *weights = nullptr;
    // The user has said how likely the values are. Never NULL.
    Node *is_declared = nullptr;
    // It has only a few values, as far as can be told before the query runs.
    bool is_narrow = false;

    Exprs arguments() const { return {low, high, typmod, values, weights}; }
};

struct RandomCell {
    // For messages.
    const char *name = "";
    // Cells with different seeds are never one record. 0 if nothing is known.
    int64 seed = 0;
    // Never NULL. Where it is false the cell is `shown`, and what follows means nothing.
    Node *in_doubt = nullptr;
    Node *shown = nullptr;
    Node *record = nullptr;
    // Null for a C-table's variable, which has the next two instead.
    const Distribution *distribution = nullptr;
    Node *variable_steps = nullptr;
    Function<Node *(Node *draw)> variable_value;

    // These hold on any row.
    Node *value(Node *draw) const;
    Node *value_in(Node *world) const;
    // A set of events that divide `event`, and in each of which the cell has one value.
    Node *outcomes(Node *event, Node *samples) const;
    // Its value where such an event occurs.
    Node *value_given(Node *event) const;

    // For a cell with a distribution, where it is in doubt: the event that it compares so.
    Node *compares(Comparison how, Node *bound) const;
    // For a number with a distribution: its mean, and its vector (model/random/vectors.cpp).
    Node *mean() const;
    Node *vector() const;

private:
    Node *checked(Node *drawn) const;
};

// `arguments` are the marker's, and `record` is a bigint.
RandomCell *random_cell(const Call &marker, Exprs arguments, Node *record, const Origin &origin,
                        const char *column);

}  // namespace uadb::random

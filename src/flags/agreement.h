// Whether the rows of a partition have an identical value, and between which bounds they keep it.
#pragma once

#include "flags/rel.h"

namespace uadb {

class Agreement {
public:
    Agreement(Block *input, Keys partition, Keys order = {});

    // The input's rows, from which the expressions that this class builds can be read.
    Block *block() const { return block_; }
    void also_partition_by(Key *key);

    // `expr` with its aggregates computed over the partition.
    Node *over_partition(Node *expr, const char *name) const;
    // The row's number within its partition, in the given order.
    Node *row_number() const;

    // What is known of `value` if the row can stand for any row of its partition.
    Node *fact(Node *value, Fact which) const;

private:
    Node *agreed(Node *value) const;

    Block *block_;
    Window *window_;
};

}  // namespace uadb

// What the inspectors say of the output rows of a sealed level.
#pragma once

#include "annotate/access.h"
#include "operators/context.h"
#include "pg/calls.h"

namespace uadb {

class Inspected {
public:
    // `shown` are the columns that the label speaks of. `all_records` is the set of causes with
    // every doubtful record that the level reads.
    Inspected(Rel *rel, Exprs shown, bool has_levels, LazyExpr all_records = null_of(BYTEAOID));
    // The rows are the groups of a DISTINCT, and inspectors' arguments are columns of its input.
    void merges(const Grouping *grouping) { merged_ = grouping; }

    // The rows, from which the answers can be read.
    Rel *rel() const { return rel_; }
    Node *label() const;
    Node *answer(const Call &inspector, Exprs arguments) const;

private:
    // The label, but for the row's access level.
    Node *is_certain() const;
    Node *is_certain_with(Exprs columns) const;
    Node *level_is_certain() const;
    Node *why(Exprs columns) const;
    Node *level(const Call &inspector) const;

    Rel *rel_;
    Exprs shown_;
    const Access *access_;
    LazyExpr all_records_;
    const Grouping *merged_ = nullptr;
};

}  // namespace uadb

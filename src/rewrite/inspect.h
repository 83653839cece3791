// What the inspectors say of the output rows of a sealed level.
#pragma once

#include "rewrite/scope.h"

namespace uadb {

class Inspected {
public:
    // `shown` are the columns that the label speaks of.
    Inspected(Rel *rel, Exprs shown) : rel_(rel), shown_(shown) {}
    // The rows are the groups of a DISTINCT, and inspectors' arguments are columns of its input.
    void merges(const Grouping *grouping) { merged_ = grouping; }

    Rel *rel() const { return rel_; }
    Node *label() const;
    Node *answer(const Call &inspector, Exprs arguments) const;

private:
    Node *label_with(Exprs columns) const;

    Rel *rel_;
    Exprs shown_;
    const Grouping *merged_ = nullptr;
};

}  // namespace uadb

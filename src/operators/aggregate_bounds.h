// Bounds of count, sum, min, max and avg, over the worlds that have the group.
#pragma once

#include "operators/pool.h"

namespace uadb {

// What the rows of a group or frame give to one aggregate.
struct Contributions {
    Contributions(Aggref *aggregate, const Pool *rows);

    bool is(const char *function) const { return strcmp(name, function) == 0; }
    bool is_distinct() const { return call->aggdistinct != NIL; }

    // Of a row: it gives a value in every world; in every world that has it; in some world.
    Node *always() const { return all_of({pool->sure(), if_present()}); }
    Node *if_present() const;
    Node *sometimes() const;
    // The condition that the column `filter` was computed from, which says more than its value.
    Node *written_filter() const;

    Aggref *call;
    const Pool *pool;
    const char *shown_name;
    // Empty unless it is a built-in aggregate of at most one argument that skips NULLs.
    const char *name = "";
    // Null for count(*) and where `name` is empty.
    Node *argument = nullptr;
    Node *filter;
    // Frames overlap, so collecting the rows of each would take quadratic time.
    bool is_group = false;
};

// Null if there is no rule for this aggregate.
Node *aggregate_bound(const Contributions &rows, Fact which);
Node *aggregate_never_null(const Contributions &rows);
// The number of different fixed values among the group's rows that pass the condition.
Node *distinct_count(const Contributions &rows, Node *condition);

}  // namespace uadb

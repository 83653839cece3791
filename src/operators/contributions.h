// What the rows of a group or frame give to one aggregate, in the terms that its rules use.
#pragma once

#include "algebra/aggregate_kinds.h"
#include "operators/pool.h"

namespace uadb {

// One direction: towards the lower bound or the upper.
struct End {
    bool lower;

    End opposite() const { return {!lower}; }
    Fact fact() const { return lower ? Fact::lower : Fact::upper; }
    Node *is_upper() const { return lower ? no() : yes(); }
    // The aggregate that finds the outermost value, and the same for a few values.
    const char *outermost() const { return lower ? "min" : "max"; }
    Node *outermost_of(Exprs values) const { return lower ? least(values) : greatest(values); }
    // Never NULL.
    Node *is_beyond(Node *value, Node *other) const {
        return is_true(compare(value, lower ? Comparison::less : Comparison::greater, other));
    }
};

struct Contributions {
    Contributions(Aggref *aggregate, const Pool *rows);

    bool is(std::initializer_list<Rule> rules) const { return kind.is(rules); }
    bool is_distinct() const { return call->aggdistinct != NIL; }

    // The arguments that must not be NULL for a row to give a value.
    Exprs values() const;

    // Flags of a row.

    // It gives a value in every world; in every world that has it; in some world.
    Node *always() const { return all_of({pool->is_always_there(), if_present()}); }
    Node *if_present() const;
    Node *sometimes() const;
    // It passes the filter in some world.
    Node *may_pass() const;
    // As it is carried.
    Node *gives_value() const;
    // `condition` for a row in doubt, and for a sure row whether it gives a value.
    Node *if_sure_or(Node *condition) const;
    // The condition that the column `filter` was computed from, which says more than its value.
    Node *written_filter() const;
    // A bound of the value that it gives.
    Node *bound(End end) const;

    // Of the pool.

    // Some row gives a value in every world, and how many do.
    Node *has_value_always() const { return pool->has_either(always(), gives_value()); }
    Node *fewest_values() const;
    Node *most_values() const;
    // The aggregate `name` of the different fixed values of the rows that always give one.
    Node *of_distinct_values(const char *name, Node *value, Node *condition) const;
    // `result`, if every row in doubt that may give a value is known, and passes the condition.
    Node *if_all(Node *condition, Node *result) const;
    // No value that any row may give lies beyond this.
    Node *outermost_value(End end) const;

    Aggref *call;
    const Pool *pool;
    AggregateKind kind;
    // The first value that an aggregate with a rule reads. Null for others,
    // and for count(*).
    Node *argument = nullptr;
    Node *filter;
    // The plain query computes the aggregate here, so its errors on guessed rows count.
    Node *runs = yes();
};

}  // namespace uadb

// The carried rows that one aggregate is computed from: a group, or a window's frame.
//
// Most rows are sure. What is said of the others is behind one test, in_doubt(), in the FILTER of
// each aggregate that says it, so that a sure row evaluates no flag and no bound.
#pragma once

#include "flags/rel.h"

namespace uadb {

// Two arrays of boxes (runtime/boxes.h) that end in a range and a flag for optional rows. Either
// may be NULL.
struct RangeArrays {
    Node *first;
    Node *second;
};

class Pool {
public:
    Rel *input() const { return input_; }
    // Whether it has a row wherever it exists.
    bool is_never_empty() const { return never_empty_; }
    // Whether it is a frame, whose peers other worlds' rows can make the sort put in another order.
    virtual bool is_frame() const = 0;
    // A symbol for an expression over what is known of the pool.
    virtual Node *named(Node *expr, const char *name) const = 0;

    // Flags of an input row.

    // It is in no other pool in any world.
    virtual Node *stays() const = 0;
    // It is in its pool in every world.
    Node *is_always_there() const { return all_of({input_->exists(), stays()}); }
    // False only if it is always there and all that the aggregates read of it is fixed.
    virtual Node *in_doubt() const = 0;

    // Over the rows that are carried in the pool.

    // `expr` with its aggregates computed over those rows.
    virtual Node *of_group(Node *expr, const char *name) const = 0;
    // The built-in aggregate `name` of those that pass the condition.
    virtual Node *total(const char *name, Node *value, Node *condition) const {
        return of_group(aggregate(name, value, condition), name);
    }
    Node *has_row(Node *condition) const {
        return is_yes(condition) && never_empty_ ? yes() : of_group(some_row(condition), "some");
    }
    // Some row in doubt passes `if_doubtful`, or some sure row `if_sure`, which most do.
    virtual Node *has_either(Node *if_doubtful, Node *if_sure) const {
        return has_row(choose(in_doubt(), if_doubtful, if_sure));
    }
    // It has a row in every world.
    Node *has_row_always() const { return has_either(is_always_there(), yes()); }

    // Over the rows in doubt that pass the condition and may be in the pool in some world.

    virtual Node *may_have_row(Node *condition) const = 0;
    virtual Node *most_rows(Node *condition) const = 0;
    // `name` is sum, min or max.
    virtual Node *gather(const char *name, Node *value, Node *condition) const = 0;
    // The ranges of those rows, and of sure ones that pass the condition too.
    virtual RangeArrays row_ranges(Node *low, Node *high, Node *is_optional,
                                   Node *condition) const = 0;
    // Other rows than those may be in the pool.
    virtual Node *is_open() const = 0;

protected:
    Pool(Rel *input, bool never_empty) : input_(input), never_empty_(never_empty) {}
    ~Pool() = default;

    Rel *input_;
    bool never_empty_;
};

}  // namespace uadb

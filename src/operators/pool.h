// The carried rows that one aggregate is computed from: a group, or a window's frame.
#pragma once

#include "flags/rel.h"

namespace uadb {

class Pool {
public:
    Rel *input() const { return input_; }
    // Whether it has a row wherever it exists.
    bool is_never_empty() const { return never_empty_; }

    // Of an input row: it stays in its pool; it is in its pool in every world.
    virtual Node *stays() const = 0;
    Node *sure() const { return all_of({input_->exists(), stays()}); }

    // `expr` with its aggregates computed over the pool's carried rows.
    virtual Node *of_group(Node *expr, const char *name) const = 0;
    Node *has_row(Node *condition) const {
        return is_yes(condition) && never_empty_ ? yes() : of_group(some_row(condition), "some");
    }

    // Over all carried rows that pass the condition and may be in the pool in some world.
    virtual Node *may_have_row(Node *condition) const = 0;
    virtual Node *most_rows(Node *condition) const = 0;
    // `name` is sum, min or max.
    virtual Node *gather(const char *name, Node *value, Node *condition) const = 0;
    // Other rows than those may be in the pool.
    virtual Node *is_open() const = 0;

protected:
    Pool(Rel *input, bool never_empty) : input_(input), never_empty_(never_empty) {}
    ~Pool() = default;

    Rel *input_;
    bool never_empty_;
};

}  // namespace uadb

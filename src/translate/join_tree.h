// Reads the items and joins of a level's FROM.
#pragma once

#include "translate/from.h"

extern "C" {
#include "nodes/pathnodes.h"
}

namespace uadb {

class JoinTree {
public:
    explicit JoinTree(const Scope *scope) : scope_(scope) {}

    // It has the columns of all that has been read.
    const Scope *scope() const { return scope_; }
    void continue_in(const Scope *scope) { scope_ = scope; }

    // An item that is not on the nullable side of an outer join may be asked for again.
    Rel *read(Node *node, Mode mode);
    // The same for an item that may be lateral to `before`.
    Rel *read_after(ListOf<Rel> before, Node *node, Mode mode);

    // The nullable side of an outer join.
    struct Nullable {
        Relids items;
        Function<Rel *(Mode)> read;
    };
    Nullable as_nullable(Node *node);
    Rel *left_join(Rel *left, const Nullable &right, Node *condition, Mode mode);

private:
    struct ReadItem {
        int index;
        Rel *rel;
    };

    Rel *all(Exprs items, Mode mode);
    Rel *item(int index, Mode mode);
    Rel *inner(JoinExpr *join, Mode mode);
    Rel *outer(JoinExpr *written, Mode mode);
    Rel *join_nullable(Rel *left, const Nullable &right, Node *condition, Node *full_with,
                       Mode mode);
    bool reads(Node *expr, Relids items) const;
    bool is_counted(Relids items) const;
    void rebind(Relids items, Function<Node *(Node *)> padded);

    const Scope *scope_;
    ListOf<ReadItem> items_;
    // The items that a lateral one may read.
    ListOf<Rel> earlier_;
    // The current item is on the nullable side of an outer join.
    bool padded_ = false;
};

}  // namespace uadb

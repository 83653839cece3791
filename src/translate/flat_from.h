// A level's FROM clause as a product of units, then left joins, then a filter.
#pragma once

#include "translate/join_tree.h"

namespace uadb {

// A FROM item, a full join, or the right side of a left join with its condition.
struct FromUnit {
    Node *node = nullptr;
    Relids items = nullptr;
    bool is_left_joined = false;
    Node *condition = nullptr;
    // For a lateral item: its parts, which read other items.
    Node *lateral = nullptr;
    // For a right side: reads it in place of `node`, if set.
    Function<Rel *(JoinTree *, Mode)> read;
};

struct FlatFrom {
    ListOf<FromUnit> units;
    Exprs terms;
    // It is only the right side of a left join.
    bool is_padded = false;

    void add(Node *node, Query *query);
    void add_terms(Exprs written, Query *query);

    // Joins the units, with each term as early as it can be. `first` are read already, and hold
    // `items`.
    Rel *join(JoinTree *tree, Mode mode, ListOf<Rel> first = {}, Relids items = nullptr) const;
};

// What `expr` reads of its own level.
ListOf<Var> vars_in(Node *expr);
Relids items_in(Node *expr);

Exprs sublinks_in(Node *expr);

// The parts of a FROM item, if they read other items of its level; else null.
Node *lateral_parts(int index, Query *level);
// Whether one of these FROM items has the trait. It may be asked before any item is read.
bool is_some_item(Relids items, const Scope *level, bool Traits::*trait);

}  // namespace uadb

// A stray is a row whose group or partition keys are not all fixed. In another world it may be in
// any group that agrees with its fixed keys and lies within the ranges of the others, and in no
// other. Each group collects its strays as boxes (runtime/boxes.h), and a window function over the
// groups hands each group those that reach it:
//
//   SELECT k, uadb.field(uadb.reaching('nlhff+', strays, ROW(k)) OVER (), 6, NULL::bigint)
//   FROM (SELECT k, uadb.boxes('nlhff+', ROW(1, k_low, k_high, may_be_null, may_be_value, x))
//                       FILTER (WHERE NOT k_fixed) AS strays
//         FROM r GROUP BY k) groups
#pragma once

#include "flags/rel.h"

namespace uadb {

// uadb.boxes over the rows of each group that pass the condition, for the blocks above `groups`.
// `fields` follow the number of rows.
Node *collect_boxes(Block *groups, const char *roles, Exprs fields, Node *condition);

class Strays {
public:
    // `keys` are those of the rows, and `points` their values in `groups`, which `across` reads.
    // If `groups` does not group, each row is a group of its own.
    Strays(Keys keys, Exprs points, LazyExpr is_stray, Block *groups, Block *across);

    // These are over the strays that pass the condition and can reach the group.

    Node *some(Node *condition);
    Node *count(Node *condition);
    // `name` is sum, min or max. NULL if there is no value.
    Node *gather(const char *name, Node *value, Node *condition);
    // That, together with `own`, which is the same of the group's other rows.
    Node *added_to(Node *own, const char *name, Node *value, Node *condition);
    // An array of boxes that end in this range and a true flag, or NULL.
    Node *row_ranges(Node *low, Node *high, Node *condition);

private:
    // One array of boxes for each group, to which fields can still be added.
    struct Collection {
        const char *roles;
        // Floating symbols, so that copies of the calls see the fields that are added later: the
        // layout, and a record of NULLs that has the type of `box`.
        Node *layout;
        Node *example;
        // The record in the call that collects.
        RowExpr *box;
        Node *result;
        // The linker has read it, so it can take no more fields.
        bool is_emitted;
    };

    void describe_keys();
    Collection *collect(const char *function, Oid type, const char *roles, Exprs fields,
                        Node *condition);

    Keys keys_;
    Exprs points_;
    LazyExpr is_stray_;
    Block *groups_;
    Block *across_;
    // Set by describe_keys().
    Window *neighbours_ = nullptr;
    const char *key_roles_ = "";
    Exprs key_fields_;
    Exprs point_;
    Collection *totals_ = nullptr;
};

}  // namespace uadb

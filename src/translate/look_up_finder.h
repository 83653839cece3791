// A look-up starts from a FROM item with a record. It takes in the items that a condition joins to
// the record's cells, and those that equalities join to these:
//
//     FROM sales s, customers c, towns t, regions r
//     WHERE s.customer = c.id AND c.town = t.town AND t.region = r.region
//
//     FROM sales s, (customers c, towns t, regions r, merged by c.id) WHERE s.customer = c.id
//
// It also takes in lateral items, and items whose columns share a call with the record's cells, as
// in `SELECT ST_Contains(z.area, a.point) FROM addresses a JOIN zones z USING (id)`.
//
// A merge reads its items twice. So it takes in only certain items and subqueries, unless the
// look-up is all that the level does.
#pragma once

#include "translate/flat_from.h"

namespace uadb {

struct LookUp {
    // The item with the record, and a column that the record decides.
    const FromUnit *start = nullptr;
    Var *key = nullptr;
    // Of all its units.
    Relids items = nullptr;
    // The record's columns that share a call with columns of the other items.
    ListOf<Var> combined;
};

// Reads the items that could start one.
ListOf<LookUp> find_look_ups(JoinTree *tree, const FlatFrom &from, Mode mode);

// Whether a merge may evaluate this subquery of `level` a second time.
bool may_repeat(Node *link, const Query *level);

}  // namespace uadb

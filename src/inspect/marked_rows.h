// The rows that a relation's markers are applied to, as SQL that reads them without the marker.
// Whoever runs that SQL does so with their own privileges and row security.
#pragma once

#include "pg/calls.h"

namespace uadb {

struct MarkedRows {
    Call marker;
    Query *level = nullptr;
    ListOf<Query> enclosing;  // innermost first
    // A cell marker that is applied to the level's groups.
    bool is_on_groups = false;

    // The level's first FROM item; null if it has none.
    RangeTblEntry *source() const;
    // Tells a row from the others: its group's key, the source's primary key, or else all the
    // source's columns. NULL unless the user may read the whole source.
    Node *row_identity() const;
    // A SELECT of these expressions on every row. Null if the rows depend on an outer query's.
    const char *select(Exprs columns) const;
};

// Looks through subqueries, CTEs and views, sealed or not, and into `relation` itself if it is a
// materialized view.
ListOf<MarkedRows> marked_rows_beneath(Oid relation);

}  // namespace uadb

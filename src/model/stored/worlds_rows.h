// The rows of the second table from which probabilities and random worlds are worked out.
#pragma once

#include "model/source.h"
#include "model/stored/table.h"

namespace uadb::stored {

// The column of the first table that ties a doubtful row to those rows, and is NULL for a sure one.
// InvalidAttrNumber if the table has none, as in format 1 and with a shard key.
AttrNumber key_column(Oid guess);

// A scan of those rows, with the privileges that the marker's FROM item is read with.
struct WorldsRows {
    // Null in format 1.
    Block *block = nullptr;
    Exprs values;
    const Table *table = nullptr;

    Node *field(Own which) const { return table->own(which); }
};
WorldsRows worlds_rows(const Marked &marked);

// The same for a caller that builds a Query: they are the rows whose place is `worlds_place`.
struct WorldsColumns {
    // InvalidOid in format 1.
    Oid table = InvalidOid;
    // The column numbers of the user's columns.
    List *values = NIL;
    AttrNumber own[own_column_count] = {};

    AttrNumber field(Own which) const { return own[static_cast<int>(which)]; }
};
WorldsColumns worlds_columns(Exprs marker_arguments);

}  // namespace uadb::stored

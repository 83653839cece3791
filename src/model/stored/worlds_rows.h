// The rows of the second table from which probabilities and random worlds are worked out.
#pragma once

#include "model/source.h"
#include "model/stored/table.h"

namespace uadb::stored {

// The sign of the first mask word, in the first table: some of those rows stand in for this one.
// Labels and the summary know nothing of it.
constexpr int64 has_stand_ins = PG_INT64_MIN;

// The column of the first table that tells which of those rows are the same row in other worlds.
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
// `place` is events_place, cells_place or laws_place.
WorldsRows worlds_rows(const Marked &marked, int place);

}  // namespace uadb::stored

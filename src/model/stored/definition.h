// What the view of a stored relation says of it.
#pragma once

#include "model/stored/columns.h"

namespace uadb::stored {

struct Definition {
    Marker marker;
    Oid guess;
    Oid owner;
};

// Raises an error unless it is the view of a stored relation, of whatever version. It keeps no lock
// on the view, so that of two refreshes one can still replace it.
Definition definition_of(Oid view);

// Opens any relation for reading, and raises an error for an OID of none.
Relation open_relation(Oid relation);

// A column of a table.
struct TableColumn {
    Oid table = InvalidOid;
    AttrNumber column = InvalidAttrNumber;
};

// The table's column that a column of a view shows, as it is or under a cell marker. Its `table` is
// InvalidOid if there is none.
TableColumn origin_of(Oid view, AttrNumber column);

}  // namespace uadb::stored

// The columns of a stored relation's tables. The format's own are known by their names, and all
// others are the user's, in order. So columns can be added to a table that is in use.
#pragma once

#include "model/stored/format.h"

extern "C" {
#include "utils/rel.h"
}

namespace uadb::stored {

using Attribute = FormData_pg_attribute;

// The format's columns besides mask words and arrays of bounds.
enum class Own {
    place,       // what kind of row of the second table this is
    size,        // how many alternatives its record has; in the header, the number of columns
    record,      // the number that a whole row shares with its alternatives
    key,         // what a doubtful row shares with its rows for random worlds
    causes,      // the source's records that make the row and each cell doubtful
    candidates,  // where the arrays of bounds list the values that each cell can have
    row,         // the row's number in its table, by which logical replication finds it
    causes_at,   // where its causes are; see model/stored/causes.h
    summary,     // in the header: Summary::as_array()
    // What a row for random worlds says; see model/stored/worlds_rows.h.
    event,
    records,
    laws,
    law,
};
constexpr int own_column_count = static_cast<int>(Own::law) + 1;
// Those after these came with format 2.
constexpr int own_columns_of_format_1 = static_cast<int>(Own::record) + 1;
// The first few come from the query on the source, and the rest are added as rows are written.
constexpr int computed_own_columns = static_cast<int>(Own::row);
List *computed_own_types();

class Columns {
public:
    // They are valid while the table is open.
    explicit Columns(Relation table);

    // Null if the table has no such column.
    const Attribute *own(Own which) const { return own_[static_cast<int>(which)]; }
    // The types of the first `width` of the user's columns.
    List *value_types(int width) const;

    // These raise an error unless the table has the layout's mask words and arrays, or the other
    // columns of a second table.
    void require(const Layout &layout) const;
    void require_others(const Layout &layout) const;

    // The definitions in SQL of the columns that the table lacks to store all of `source`.
    ListOf<const char> missing(Relation source) const;

    ListOf<const Attribute> values;
    ListOf<const Attribute> words;
    ListOf<const Attribute> arrays;

private:
    void require_types(ListOf<const Attribute> columns, List *types, const char *what) const;
    const char *value_definition(const Attribute *column) const;

    Relation table_;
    const Attribute *own_[own_column_count] = {};
};

// Opens one of the tables for reading, and raises an error for any other kind of relation.
Relation open_table(Oid table);

// The columns of a source, in order. Raises an error if they cannot be stored.
ListOf<const Attribute> columns_to_store(Relation source);
List *types_of(ListOf<const Attribute> columns);

}  // namespace uadb::stored

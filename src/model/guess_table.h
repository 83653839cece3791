// The table in which uadb.label_missing keeps what it has found in its source.
//
// A row holds one part, such as 'guess', 'low' or 'key 1', for one column of the source. Its array
// has the values of all groups in the order of their keys, and stands in whichever of the columns
// after `ends` has the right type. Where a group has several values, `ends` says where they end.
#pragma once

#include "pg/lazy.h"

namespace uadb {

class GuessTable {
public:
    // It is an error unless the table is one of guesses, and its owner has let `view` read it.
    GuessTable(Oid table, Oid view);

    Oid id() const { return id_; }
    Oid owner() const { return owner_; }

    struct Part {
        // Expressions for the row's two arrays; `values` is null if there is no such row, and
        // `ends` may be NULL.
        Node *values = nullptr;
        Node *ends = nullptr;
    };

    // Arrays of up to `largest_constant` bytes become constants, and longer ones subqueries.
    Part read(const char *column, const char *part, Size largest_constant) const;

private:
    struct Row;
    Node *array_in(const Row *row, AttrNumber attribute, Datum value, Size largest_constant) const;
    Node *subquery_for(const Row *row, AttrNumber attribute) const;

    Oid id_;
    Oid owner_ = InvalidOid;
    ListOf<Row> rows_;
};

}  // namespace uadb

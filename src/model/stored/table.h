// One of the two tables of a stored relation: its values, and what its masks and arrays say.
#pragma once

#include "flags/rel.h"
#include "model/stored/columns.h"

namespace uadb::stored {

using Bits = ListOf<const Bit>;

class Table {
public:
    // The marker's FROM item, which must be a table of the best guess.
    Table(Block *block, const Marker &marker, int version);
    // A new scan of the second table, with the privileges that this one is read with.
    Table *others(const Marker &marker) const;

    Block *block() const { return block_; }
    // Null if the table has no such column, or had none in the version that its rows are of.
    Node *own(Own which) const { return own_[static_cast<int>(which)]; }
    // Which of the user's columns this symbol of the table is; -1 if none.
    int index_of(Node *column) const;
    Node *value(int column) const;

    // The row has none of the bits.
    Node *lacks(Bits bits) const;
    Node *lacks(Bit bit) const { return lacks(Bits{&bit}); }
    // For the first table: the row lacks the bit `has_stand_ins`.
    Node *stands_for_itself() const;
    // The estimated share of rows that have one of them, in the word where that is greatest.
    double share_with(Bits bits) const;
    Node *fact(int column, Fact which) const;
    // Its type has an array of bounds, which can also hold candidates.
    bool has_array(int column) const { return layout_->array_of(column) >= 0; }
    // The array of the values that the cell can have, the guess first; NULL if none are stored.
    Node *candidates(int column) const;
    // For the second table: a test of what kind of row this is.
    Node *place_is(Comparison how, int place) const;

private:
    void claim_columns(int width);

    Block *block_;
    int version_;
    Exprs values_;
    Exprs words_;
    Exprs arrays_;
    Node *own_[own_column_count] = {};
    // The user's columns as the first table has them, with their domains.
    Exprs models_;
    const Layout *layout_ = nullptr;
};

}  // namespace uadb::stored

// One of the two tables of a stored relation: its values, and what its masks and arrays say.
#pragma once

#include "flags/rel.h"
#include "model/stored/format.h"

namespace uadb::stored {

using Bits = ListOf<const Bit>;

class Table {
public:
    // The marker's FROM item, which must be a table of the best guess.
    Table(Block *block, const Marker &marker);
    // A new scan of the second table, with the privileges that this one is read with.
    Table *others(const Marker &marker) const;

    Block *block() const { return block_; }
    Node *column(int position) const { return columns_[position - 1]; }
    Node *value(int column) const;

    // The row has none of the bits.
    Node *lacks(Bits bits) const;
    Node *lacks(Bit bit) const { return lacks(Bits{&bit}); }
    Node *fact(int column, Fact which) const;

private:
    void check_types(int position, List *types) const;

    Block *block_;
    Exprs columns_;
    Exprs models_;
    const Layout *layout_;
    int first_value_ = 1;
    int first_word_;
    int first_array_;
};

}  // namespace uadb::stored

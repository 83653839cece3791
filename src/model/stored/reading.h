// What the two ways of reading a stored relation share: best_guess.cpp and all_worlds.cpp.
//
// The masks and arrays of a row are its flags. A test of a bit that no row has is a constant.
#pragma once

#include "model/source.h"
#include "model/stored/header.h"
#include "model/stored/table.h"

namespace uadb::stored {

Source best_guess(const Marked &marked);
Source all_worlds(const Marked &marked);

class Reading {
protected:
    explicit Reading(const Marked *marked);

    // Which of the user's columns a column of the marker's FROM item is.
    int index_of(Node *input) const;
    bool is_key(Node *input) const;

    bool has_doubt(int index) const { return summary_.rows_have(Bit(CellBit::doubtful, index)); }
    bool is_divisible(int index) const { return summary_.rows_have(Bit(CellBit::divides, index)); }
    // It can be in doubt even within one alternative, as an imputed cell is.
    bool stays_doubtful(int index) const {
        return summary_.header_has(Bit(stored::stays_doubtful, index));
    }

    Node *lacks(const Table *table, Bit bit) const {
        return summary_.rows_have(bit) ? table->lacks(bit) : yes();
    }
    // What a row that stands for all of its alternatives says of a cell.
    Node *whole_fact(const Table *table, int index, Fact which) const;
    // The cell of one alternative in `table`, as a symbol of `block`.
    Node *alternative_cell(const Table *table, int index, Block *block) const;
    // Such a row has no doubt at all.
    Node *is_sure(const Table *table) const;

    // Values that tell a row's record from all others; see row_id(). `is_first` tells the table.
    // Null for a relation that has none.
    Node *record_id(const Table *table, bool is_first) const;
    bool has_record_ids() const;

    // The record to blame for the row or, with an index, for a cell. `in_row` makes an expression
    // over a table into one over the reader's rows.
    using InRow = Function<Node *(Function<Node *(const Table *)>)>;
    const Record *to_blame(InRow in_row, int index = -1) const;

    // Notes a symbol that shows one of the user's columns.
    void add_column(Node *symbol, int index);
    // -1 for any other symbol.
    int index_of_symbol(Node *symbol) const;
    // `expr` with `replace(index)` in the place of each such symbol.
    Node *with_columns(Node *expr, Function<Node *(int index)> replace) const;

    const Marked marked_;
    const Marker marker_;
    const State state_;
    const Summary summary_;
    const Table *const guess_;
    Record *const record_;

private:
    struct Column {
        Node *symbol;
        int index;
    };
    ListOf<Column> columns_;
};

}  // namespace uadb::stored

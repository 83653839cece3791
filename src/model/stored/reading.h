// What the two ways of reading a stored relation share: best_guess.cpp and all_worlds.cpp.
//
// The masks and arrays of a row are its flags. A test of a bit that no row has is a constant.
#pragma once

#include "model/cell_records.h"
#include "model/stored/header.h"
#include "model/stored/table.h"

namespace uadb::stored {

class Reading {
public:
    Source source();

protected:
    // Makes an expression for each table that is read.
    using OfTable = Function<Node *(const Table *)>;

    explicit Reading(const Marked *marked);
    ~Reading() = default;

    virtual Rel *rel() const = 0;
    // The labelled symbol for one of the user's columns.
    virtual Node *column(int index, const char *name) = 0;
    // A value of rel() that is `of_whole` for a whole row, and `of_merged` for alternatives.
    virtual Node *in_row(OfTable of_whole, Function<Node *()> of_merged) const = 0;
    virtual Node *in_row(OfTable of_table) const = 0;
    // Record::sources for merged alternatives, of the row or of a cell.
    virtual Node *merged_sources(int /*index*/) const { return nullptr; }

    bool has_doubt(int index) const { return summary_.rows_have(Bit(CellBit::doubtful, index)); }
    bool is_divisible(int index) const { return summary_.rows_have(Bit(CellBit::divides, index)); }
    // It can be in doubt even within one alternative, as an imputed cell is.
    bool stays_doubtful(int index) const {
        return summary_.header_has(Bit(stored::stays_doubtful, index)) ||
               summary_.header_has(Bit(has_candidates, index));
    }

    Node *lacks(const Table *table, Bit bit) const {
        return summary_.rows_have(bit) ? table->lacks(bit) : yes();
    }
    // What a row that stands for all of its alternatives says of a cell.
    Node *whole_fact(const Table *table, int index, Fact which) const;
    // Such a row has no doubt at all.
    Node *is_sure(const Table *table) const;

    // Values that tell a row's record from all others; see row_id(). `is_first` tells the table.
    // Null for a relation that has none.
    Node *record_id(const Table *table, bool is_first) const;
    bool has_record_ids() const;

    // The record to blame for the row or, with an index, for a cell.
    Record *to_blame(int index = -1) const;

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
    // Every doubtful cell of the column lists its values, and nothing else is to be said of it.
    bool lists_candidates(int index) const;
    Node *add_cell_with_candidates(CellRows *rows, int index, Record **record) const;
    // Record::sources for the row or, with an index from 0, for a cell.
    LazyExpr sources_of(int index) const;
    Node *on_table(Node *locator, const Table *table) const;

    struct Column {
        Node *symbol;
        int index;
    };
    ListOf<Column> columns_;
};

Reading *best_guess(const Marked &marked);
Reading *all_worlds(const Marked &marked);

}  // namespace uadb::stored

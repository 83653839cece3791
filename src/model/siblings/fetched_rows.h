// The rows of a table that have one id, at run time. It keeps copies of them up to work_mem, and
// fetches any further ones again when they are read.
#pragma once

#include "model/siblings/index_entries.h"

extern "C" {
#include "nodes/execnodes.h"
}

namespace uadb {

// Expressions over the table's columns, each with an order.
struct Ordering {
    int count = 0;
    ExprState **values = nullptr;
    SortSupportData *orders = nullptr;
};

class Family {
public:
    // A row counts if it passes `member`.
    Family(Oid table, ExprState *member);

    // Reads the visible rows at the directory's current id, and numbers them from 0.
    void load(const Directory &directory);
    int size() const { return size_; }
    // The number of the row that is stored there, or -1.
    int number_of(ItemPointer place);

    bool passes(int row, ExprState *condition);
    // It lasts until the next call.
    NullableDatum value(int row, ExprState *expression);
    int compare(int left, int right, const Ordering &ordering);

private:
    // Two rows can be read at once, one on each side.
    enum Side { left_side, right_side };

    TupleTableSlot *new_slot(const TupleTableSlotOps *kind);
    void add_fetched();
    void copy_fetched(TupleTableSlot *copy);
    NullableDatum evaluate(int row, Side side, ExprState *expression);

    Oid table_;
    ExprState *member_;
    MemoryContext memory_;
    ExprContext *context_;
    TupleDesc columns_;
    TupleTableSlot *fetched_;

    int size_ = 0;
    int capacity_ = 16;
    ItemPointerData *places_;
    int last_found_ = 0;
    // The first `copied_` rows are in the first `copies_`.
    ListOf<TupleTableSlot> copies_;
    int copied_ = 0;
    Size copied_bytes_ = 0;
    TupleTableSlot *spares_[2];
};

}  // namespace uadb

// Tries an expression of a cell on each of the values that the cell lists.
#pragma once

#include "flags/cell.h"

namespace uadb {

struct CellAlternatives {
    // The cell's symbol.
    Node *cell;
    // An array of all its values, which may hold a NULL. It cannot fail.
    Node *values;

    // What is known of `expr` over those values. Its other symbols are fixed. Null if nothing is.
    Node *fact(Node *expr, Fact which) const;
    // An array with the value of `expr`, which cannot fail, for each.
    Node *mapped(Node *expr) const;
    // Such arrays, which are identical at two places only if `expr` is, or fails at both.
    Exprs outcomes(Node *expr) const;

private:
    // `expr` at each place, if the values are few and constant. Otherwise empty.
    Exprs copies_of(Node *expr) const;
};

}  // namespace uadb

// The rows that a stored relation keeps for probabilities and random worlds. They have five fields,
// and then the user's columns:
//
//   key     event   records   laws      law
//   a key   event   records   numbers   NULL   a doubtful row, which stands in for the best-guess
//                                              rows with its key; the arrays have an element for
//                                              each column, which is NULL unless it is a cell
//   NULL    NULL    {column}  {number}  texts  a distribution: low, high, modifier, values,
//                                              weights, and whether it is declared
//   NULL    NULL    NULL      NULL      {bool} the last row: whether a uniform one was assumed
//
// Without the last row, the relation has no distribution.
#pragma once

#include "model/random/cells.h"

namespace uadb::random {

constexpr int stored_field_count = 5;

// The rows of all worlds of a source.
struct RowsToStore {
    Block *block = nullptr;
    Node *key = nullptr;
    Node *event = nullptr;
    Exprs values;
    // For each value, the cell that it is the best guess of, or null.
    ListOf<const RandomCell> cells;
    // The events rest on an assumed distribution.
    bool has_assumed = false;
};

Result stored_form(const RowsToStore &rows);

}  // namespace uadb::random

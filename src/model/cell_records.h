// A doubtful cell as a record of its own.
//
// The cell is fixed where its arguments are, and leave it one value. Elsewhere it lies in its range
// or among its candidates. A cell that lists its candidates is like an x-tuple with one column: an
// expression of it is tried on each of them, and a pin carries a row for each.
//
//     SELECT uadb.one_of(towns) FROM r        once pinned, is read as
//     SELECT town, places[1] = 1 AS guessed
//     FROM (SELECT uadb._first_of_each_part(ranked) town, uadb._places_of_each_part(ranked) places
//           FROM (SELECT uadb._ranked(towns) ranked FROM r) r) r
#pragma once

#include "model/cell_markers.h"

namespace uadb {

// One call of a cell marker, or one column of a stored relation.
struct DoubtfulCell {
    CellDoubt doubt;
    // It has its names, source, id and locator, and is given the rest.
    Record *record = nullptr;
    // Where this is false, the expression around the marker does not read it. It must be fixed,
    // never NULL, and unable to fail.
    Node *is_read = yes();
    // A join gives it to many rows, each of which would be repeated for each candidate.
    bool is_shared = false;
    // As in CellMarkerCall.
    Function<Node *(Node *)> computed_once = [](Node *expr) { return expr; };
};

// The rows that a select list is evaluated on, as the pins of its cells divide them.
class CellRows {
public:
    CellRows(Rel *input, Mode mode) : rel_(input), mode_(mode) {}

    // The cell as a floating symbol, to be read from rel(). A pin may come at any time before the
    // statement is linked.
    Node *add(const DoubtfulCell &cell);
    Rel *rel() const { return rel_; }

private:
    Rel *rel_;
    Mode mode_;
    // The numbers of rows that the cells pinned so far make of one.
    Exprs *factors_ = make<Exprs>();
};

// The same for a cell that no pin can divide.
Node *undivided_cell(const DoubtfulCell &cell);

}  // namespace uadb

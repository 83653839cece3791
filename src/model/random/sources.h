// The distribution of each row marker's records: the rows of all worlds, each with its event.
// A random world, an estimate and an exact probability all start from these.
#pragma once

#include "model/random/cells.h"

namespace uadb::random {

// How a source is read.
struct Reading {
    // The integer for the one world that is wanted. A symbol if the rows are read for one world
    // after the other, and null if they are wanted for all at once.
    Node *world = nullptr;
    // The expression for a doubtful cell of the source.
    Function<Node *(const RandomCell *)> cell;
    // A condition that is true, and says that the named source is taken to be uniform.
    Function<Node *(const char *)> assume;
};

Reading reading_in(Node *world);

struct PossibleRows {
    Block *block = nullptr;
    // For a column of the marker's FROM item.
    Function<Node *(Node *input, const char *name)> column = [](Node *input, const char *) {
        return input;
    };
    // NULL throughout if the rows are those of one world.
    Node *event = nullptr;
};

// Whether each row of the marker is a record of its own. The functions here then expect that
// record, as a bigint, after the marker's own arguments.
bool takes_record(const Call &marker);

PossibleRows possible_rows(const Marked &marked, const Reading &reading);

// The models, for the table of markers.
PossibleRows possible_independent_rows(const Marked &marked, const Reading &reading);
PossibleRows possible_optional_rows(const Marked &marked, const Reading &reading);
PossibleRows possible_leveled_rows(const Marked &marked, const Reading &reading);
PossibleRows possible_labelled_rows(const Marked &marked, const Reading &reading);
PossibleRows possible_x_tuples(const Marked &marked, const Reading &reading);
PossibleRows possible_repairs(const Marked &marked, const Reading &reading);
PossibleRows possible_ctable_rows(const Marked &marked, const Reading &reading);
PossibleRows possible_stored_rows(const Marked &marked, const Reading &reading);

}  // namespace uadb::random

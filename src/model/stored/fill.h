// Writes the rows of a source into the two tables.
#pragma once

#include "model/stored/definition.h"

namespace uadb::stored {

// Adds all rows of the source to the tables, which have been emptied, and returns their summary.
//
// One cursor reads the source, so that both tables show it at one moment. Its rows are written in
// batches by plain INSERT statements, which partitions, foreign servers and Citus all accept.
Summary fill(const Definition &definition);

}  // namespace uadb::stored

// Writes the rows of a source into the two tables.
#pragma once

#include "model/stored/definition.h"

namespace uadb::stored {

// Adds all rows of the source to the tables, which have been emptied, and returns their summary.
// Both tables then show the source at one moment.
Summary fill(const Definition &definition);

}  // namespace uadb::stored

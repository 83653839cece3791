// The records of cell markers: each row of the marker's query level has its own.
#pragma once

#include "flags/record.h"
#include "translate/from.h"

namespace uadb {

// The Record for a call of a cell marker, as written in the level that `scope` is for, with its
// names, source, id and locator. The model adds what it knows of the cell's values.
Record *cell_record(const Call &marker, const Scope *scope, const Origin &origin,
                    const char *column);

// Whether one stands in the level's select list, WHERE or HAVING.
bool has_cell_marker(const Query *query);

// The scope for expressions that are evaluated on these rows of its level, such as its groups.
const Scope *over_rows(const Scope *scope, const Rel *rows);

// The rows of a level's FROM, which have an id if the level has a cell marker.
Rows with_ids_for_cells(Rows rows);

}  // namespace uadb

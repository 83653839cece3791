// The NOTICEs for statements that are valid, but easily misread. Each says the way out.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// For the levels that the statement itself has: an inspector that speaks of no column, and what the
// table of markers advises.
void advise_on_levels(Query *query);

// For CREATE TABLE AS or a materialized view whose query is uncertain.
void advise_on_copy(const IntoClause *into, int location);

}  // namespace uadb

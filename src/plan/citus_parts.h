// Citus plans a subquery that it must compute beforehand by calling the planner again, so the hook
// sees each part of a statement. Parts that Citus 13.2 would crash on, answer wrongly or fail to
// run are mended here, or refused with SQLSTATE 0A000 while another form can still be tried.
#pragma once

#include "pg/lazy.h"

extern "C" {
#include "nodes/plannodes.h"
}

namespace uadb {

using Planner = Function<PlannedStmt *(Query *)>;

// Plans a rewritten statement, and watches over its parts meanwhile.
PlannedStmt *plan_in_parts(Query *statement, Planner plan);

// Whether a call of the planner with this text is for such a part, and the plan for one.
bool is_part_for_citus(const char *text);
PlannedStmt *plan_part_for_citus(Query *part, Planner plan);

}  // namespace uadb

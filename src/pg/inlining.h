// Inlines a set-returning SQL function in FROM as the planner would.
#pragma once

#include "pg/nodes.h"

namespace uadb {

struct Inlined {
    // Null if the planner would not inline it.
    Query *body = nullptr;
    // Items for PlannedStmt.invalItems.
    List *dependencies = NIL;
};

Inlined inlined_function(const RangeTblEntry *entry);
void replace_with_body(RangeTblEntry *entry, const Inlined &inlined);

}  // namespace uadb

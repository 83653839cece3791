// What the planner does with a subquery in FROM.
#pragma once

#include "pg/query.h"

namespace uadb {

// Whether it merges the subquery into the level above, so that the subquery's columns are computed
// where they are read and its joins are ordered together with that level's.
inline bool is_merged(const Query *query) {
    return query->commandType == CMD_SELECT && !is_grouped(query) && !query->hasWindowFuncs &&
           !query->hasTargetSRFs && query->setOperations == nullptr &&
           query->distinctClause == NIL && query->sortClause == NIL &&
           query->limitCount == nullptr && query->limitOffset == nullptr && query->cteList == NIL &&
           !query->hasForUpdate;
}

// Whether it moves conditions from the level above into the subquery, merged or not.
inline bool takes_conditions(const Query *query) {
    return query->limitOffset == nullptr && query->limitCount == nullptr && !query->hasWindowFuncs;
}

}  // namespace uadb

// What the planner would do to a level's FROM and WHERE. It has to be done before the flags are
// added, which hide from the planner that it could:
//
//   FROM r LEFT JOIN s ON s.k = r.k JOIN t ON (t.j = s.j AND t.a = 1) OR (t.j = s.j AND r.b = 2)
//
//   FROM r, s, t WHERE s.k = r.k AND t.j = s.j AND (t.a = 1 OR r.b = 2)
//
// Each step gives the same rows on all data, and so in every world.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// A level with the same range table, in which
// - terms that all arms of an OR share stand outside it,
// - an outer join whose padded rows a condition above drops is an inner one, also in views,
// - the conditions of inner joins stand in WHERE, and
// - left joins come after the inner joins that do not read their right sides.
Query *plain_shape(Query *level);

}  // namespace uadb

// The flags of a group's rows are put together from parts that know nothing of each other, and so
// test again what their branch has decided. This takes such tests out of a finished plan:
//
//   bit_or(CASE WHEN x IS NULL AND y THEN 1 ELSE 0 END) FILTER (WHERE x IS NULL)
//   bit_or(CASE WHEN y THEN 1 ELSE 0 END) FILTER (WHERE x IS NULL)
//
// Only there are the symbols of all blocks expressions over one row.
#pragma once

#include "pg/nodes.h"

namespace uadb {

// Changes the call in place, if it is a bit_or.
void drop_repeated_tests(Aggref *call);

}  // namespace uadb

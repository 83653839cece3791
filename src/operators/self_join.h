// Two readings of one x-table make the same choice in each world. So a pair of different
// alternatives of one record is in no world, and dropping it loses no possible answer.
//
//   SELECT * FROM r a, r b
//   SELECT * FROM r a, r b WHERE a.id <> b.id OR a.alternatives && b.alternatives
#pragma once

#include "flags/rel.h"

namespace uadb {

// For inputs in Mode::listed: false for a combination that takes two different alternatives of
// one record.
Node *choices_agree(ListOf<Rel> inputs);

}  // namespace uadb

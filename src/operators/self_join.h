// Two readings of one x-table make the same choice in each world.
#pragma once

#include "flags/rel.h"

namespace uadb {

// For inputs in Mode::listed: false for a combination that takes two different alternatives of
// one record.
Node *choices_agree(ListOf<Rel> inputs);

}  // namespace uadb

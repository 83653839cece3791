// Families of rows of which a world has at most one: x-tuples, and the rows of one key.
//
// One carried row stands for the alternatives of a family that agree on the pinned columns. It
// exists for certain if it stands for all of them and the family is always there, and a column is
// fixed where they agree on it. With nothing pinned that is one row per family.
#pragma once

#include "flags/agreement.h"
#include "model/siblings/siblings.h"
#include "model/source.h"

namespace uadb {

Source choose_alternatives(const Marked &marked, const Families &families);

// Whether every world has an alternative of the row's family, which `family` partitions by.
Node *is_always_there(const Families &families, const Agreement &family, const Origin &origin);

// How far the sum of `count` probabilities of this type may be from 1 and still count as 1.
Node *mass_tolerance(Oid type, Node *count);

}  // namespace uadb

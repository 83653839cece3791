// Records whose alternatives are rows, of which a world has at most one: x-tuples, and the rows of
// one key.
//
// One carried row stands for a part of a record: the alternatives that pass the conditions on this
// source and are identical in all that is pinned. It exists for certain if its part is the whole
// record and every world has the record, and a value is fixed where the part agrees on it. That is
// sound because each world's alternative is in one part at most. With nothing pinned there is one
// row for each record.
#pragma once

#include "flags/agreement.h"
#include "model/mass.h"
#include "model/siblings/siblings.h"

namespace uadb {

Source choose_alternatives(const Marked &marked, const Alternatives &alternatives);

// A last key of a preference, for rows that are equal in these columns but may not be identical.
Keys by_stored_form(Exprs columns);

// Whether every world has an alternative of the row's record, which `record` partitions by.
Node *is_always_there(const Alternatives &alternatives, const Agreement &record,
                      const Origin &origin);

}  // namespace uadb

// A merge compares the parts of all doubtful records. Where the level joins them to a few rows that
// it picks by a value, or shows only a few, it need compare only the records of those:
//
//     FROM orders o JOIN (customers c JOIN regions r, merged by c.id) ON c.id = o.customer
//     WHERE o.id = 7
//
//     the parts of c WHERE EXISTS (SELECT FROM orders o WHERE c.id = o.customer AND o.id = 7)
#pragma once

#include "flags/record.h"
#include "translate/flat_from.h"

namespace uadb {

// A condition on the item `start`, whose columns `rows` has, that holds of every record which
// the level's `joins` keep in `mode`.
Node *is_joined_record(int start, const Scope *rows, const FlatFrom &joins, const Scope *level,
                       Mode mode);

// The same for a level that shows only its first few guessed rows. `key` is a cell of `record`.
Node *is_shown_record(Var *key, const Record *record, const Scope *level);

}  // namespace uadb

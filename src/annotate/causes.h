// What uadb.why() and uadb.causes() say of a row, and what a stored relation keeps of that.
#pragma once

#include "flags/rel.h"

namespace uadb {

// How many records uadb.causes() lists.
constexpr int most_causes = 100;

// Each adds what it needs to the block of `rel`, which must be a select block of its own.

// text[]: the names of what keeps the row from being there with these values in every world.
// `more` is a further flag that the label has.
Node *names_against(const Rel *rel, Exprs values, Node *more);
// The same for any flag.
Node *names_against(Node *flag, Block *block);

// jsonb: the records behind those names. `all_records` is the set of causes that has every doubtful
// record which the query reads.
Node *records_against(const Rel *rel, Exprs values, LazyExpr all_records);

// jsonb, for Record::sources: the records that put the row in doubt, then those of each column.
// Each is NULL where there are none, or too many, or where they are not all known.
Exprs stored_causes(Rel *rel, Exprs columns);

}  // namespace uadb

// Builders for expressions whose value is a set of causes (annotate/cause_set.h). They fold the
// empty set away, so a part of a query without doubt costs nothing.
#pragma once

#include "flags/record.h"

namespace uadb {

Node *no_causes();
// What uadb.why() calls `name`.
Node *named_cause(const char *name);
// The record that the row holds, if it is in doubt. `most` is CauseSet::most.
Node *record_cause(const Record *record, int most);
Node *unknown_cause();

Node *union_of(Exprs sets);
// The aggregate that unites the sets of the rows that pass the filter.
Node *union_over_rows(Node *set, Node *filter = yes());
Node *unless(Node *condition, Node *set);

// The set with weights that add up to `total`, a float8.
Node *scaled(Node *set, Node *total);
Node *weight(const char *number);
// The distance between two numbers, as a weight. A NULL end is far away.
Node *width_between(Node *low, Node *high);

// `set` with `all_records` in place of the unknown cause. That is evaluated only if it is needed.
Node *with_unknown_resolved(Node *set, Node *all_records);

// As text[] in order; as the jsonb of uadb.causes(); as the jsonb of Record::sources.
Node *names_in(Node *set);
Node *shown_as_json(Node *set);
Node *stored_as_json(Node *set, bool names_relations);

}  // namespace uadb

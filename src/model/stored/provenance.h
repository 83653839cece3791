// What storing needs to know of how a labelled relation was made.
#pragma once

#include "flags/record.h"

namespace uadb::stored {

// Whether the pins so far can put several of its rows in the place of one.
bool can_divide(const Rel *rel);

// Whether a pin has divided its rows by the record.
bool is_divided_by(const Rel *rel, const Record *record);

// The cell that `column` shows unchanged, if it is a record that lists its values. Otherwise null.
Node *cell_with_candidates(Node *column);

// Like row_id(), but also through UNION ALL and through groups that every world has.
Exprs stored_row_id(Rel *rel, Exprs (*group_id)(const Grouping *));

// Whether this relation, read in Mode::guessed, has the flags that its guessed rows have among the
// rows of all worlds.
bool is_alike_in_all_modes(const Rel *rel);

// Whether it only selects, joins, unites and merges, or groups rows that hold no doubt.
bool is_positive(const Rel *rel);

}  // namespace uadb::stored

// A window function's value is the user's own call over the guessed rows. It is fixed when no other
// row within its reach is in doubt, since it then reads the same rows in every world. The rules in
// window_rules.h give built-in functions bounds, and fix them in more cases.
//
//   SELECT rank() OVER (ORDER BY x) FROM r
//   SELECT rank() OVER (PARTITION BY guessed ORDER BY x),
//          count(*) FILTER (WHERE NOT row_exists) OVER (ORDER BY x) = 0 AS rank_fixed ...
#pragma once

#include "algebra/aggregate_kinds.h"
#include "operators/context.h"

namespace uadb {

// One call, with its window, over the columns of the input. Calls with one `clause` share the keys.
struct Windowed {
    WindowFunc *call;
    WindowClause *clause;
    Keys partition;
    Keys order;
    // The expressions of the call's arguments, in which constants can still be told.
    Exprs written;
    // Rows that are not carried in a partition come after those that are always there.
    bool others_come_last;
    // The level shows the same whichever way the rows that tie in this window are ordered.
    bool ties_are_alike;
};

// What the table of functions says of the call.
AggregateKind kind_of(const Windowed *function);

// The call's value is the same for a row whatever the other rows are, so it needs no pinned keys.
// `result` is that value as carried.
Node *follows_from_own_row(const Windowed *function, Node *result);

// Whether the order of the rows that tie can change a row's value; and whether nothing else of ties
// can, so that further sort keys do no harm.
bool heeds_ties(WindowFunc *call, const WindowClause *clause);
bool ignores_peers(WindowFunc *call, const WindowClause *clause);

// A column for each call. The input must carry other worlds, and its keys be pinned.
Result window_columns(Rel *input, ListOf<Windowed> calls, const Context *context, Mode mode);

// Whether the call's value follows from how many rows come before and after its row.
bool depends_on_place_alone(WindowFunc *call, const WindowClause *clause);
// window_columns() for such calls of one window, where nothing else tells the rows of a partition
// apart. Any order then gives the same result, so the rows that are always there go first and keep
// their places.
Result numbered_columns(Rel *input, ListOf<Windowed> calls, const Context *context, Mode mode);

}  // namespace uadb

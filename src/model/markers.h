// The table of markers. All that the rest of the extension knows of a marker stands here.
#pragma once

#include "model/source.h"
#include "syntax/clause.h"

namespace uadb {

struct CellDoubt;
struct CellMarkerCall;
class Rules;

namespace random {
struct PossibleRows;
struct Reading;
}  // namespace random

// The rows of all worlds beneath a row marker, each with its event.
using RowDistribution = random::PossibleRows (*)(const Marked &, const random::Reading &);

enum class Trait : unsigned {
    none = 0,
    // It only says which of its input's rows are there. Access levels then pass through it, and
    // exact mode needs no lineage for it: a positive query has its fewest rows without them.
    only_drops_rows = 1,
    // Its first argument is an id, whose rows are the alternatives of one record.
    has_alternatives = 2,
    // The rows beneath it must be the same in every world.
    needs_certain_rows = 4,
    // Its first argument is the row's access level.
    gives_levels = 8,
    // It reads a stored relation.
    is_stored = 16,
    // Each of its rows is drawn by itself.
    draws_each_row = 32,
    // The columns of its FROM item have other values in other worlds, though the row is the same.
    replaces_values = 64,
};

constexpr Trait operator|(Trait one, Trait other) {
    return static_cast<Trait>(static_cast<unsigned>(one) | static_cast<unsigned>(other));
}

struct Marker {
    const char *name;
    // The model of a row marker turns the rows beneath it into a labelled relation.
    Source (*read)(const Marked &);
    RowDistribution distribution;
    // The model of a cell marker says what its cell shows, and what it may be.
    CellDoubt (*describe)(const CellMarkerCall &);
    Trait traits;
    // The argument, from 1, that says how likely its outcomes are; 0 if none does.
    int distribution_argument;
    // Adds what uadb.check looks for. May be null.
    void (*add_rules)(Rules *);
    // Sends a NOTICE if the call, as written, is probably not what the user means. May be null.
    void (*advise)(const Call &);
    // Its `model` is null if no IS clause stands for the marker.
    ClauseSyntax clause;

    constexpr bool has(Trait trait) const {
        return (static_cast<unsigned>(traits) & static_cast<unsigned>(trait)) != 0;
    }
};

// The call must be of a marker.
const Marker *marker_of(const Call &call);
// False for a call of anything else.
bool marker_has(const Call &call, Trait trait);

// Whether the call is of a marker that says how likely its outcomes are, and not only what they
// are.
bool declares_distribution(const Call &call);
// What the user calls the first argument of a marker that has alternatives: "xid" or "key".
const char *id_name_of(const Call &call);

// The IS clauses of all markers.
Grammar clause_grammar();

}  // namespace uadb

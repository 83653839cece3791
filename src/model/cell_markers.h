// What the cell markers say of their cell: uadb.impute, uadb.approx and uadb.one_of.
#pragma once

#include "model/source.h"

namespace uadb {

// Expressions over the marker's arguments. Arrays have elements of the cell's base type.
struct CellDoubt {
    // Its value in the best-guess world, which has exactly the type of the call.
    Node *shown = nullptr;
    // Given the arguments, some world may have another value. Never NULL.
    Node *in_doubt = nullptr;
    // The arguments that decide which values it can have.
    Exprs inputs;
    // A value that stands in every world unless it is NULL. Null if the marker takes none.
    Node *given = nullptr;

    // The rest holds where `given` is NULL.

    Node *guess = nullptr;
    // Null without a range. A NULL end is no limit. The range takes in the guess.
    Node *low = nullptr;
    Node *high = nullptr;
    // The same before they were widened.
    Node *declared_low = nullptr;
    Node *declared_high = nullptr;
    // Set if whoever reads the range must check it: is true of two ends in order, or else fails.
    Function<Node *(Node *low, Node *high)> check_range;
    // An array of the values that it may have beside the guess, none twice and none NULL. Null, or
    // NULL, if they are not listed.
    Node *candidates = nullptr;
    // `candidates` is never NULL, and starts with the guess unless it is empty.
    bool leads_with_guess = false;
    // float8[]: the candidates' shares of the total weight. Null if none are declared.
    Node *weights = nullptr;
    // An array to draw from, whose elements need not lie in the range. Null, or NULL, for none.
    Node *sample = nullptr;
};

struct CellMarkerCall {
    Call marker;
    // In their declared order, over symbols or over the Vars of the marker's own level.
    Exprs arguments;
    Origin origin;
    // Has an expression of the arguments computed early, so that their arrays need not be carried.
    Function<Node *(Node *)> computed_once = [](Node *expr) { return expr; };
};

CellDoubt doubt_of(const CellMarkerCall &call);
CellDoubt doubt_of(const Call &marker, Exprs arguments, const Origin &origin);

// The models, for the table of markers.
CellDoubt imputed_cell(const CellMarkerCall &call);
CellDoubt approximate_cell(const CellMarkerCall &call);
CellDoubt chosen_cell(const CellMarkerCall &call);

// Whether `low` lies above `high`. Never NULL.
Node *is_crossed(Node *low, Node *high);
// For the arguments of uadb.one_of: its candidates with the guess first; NULL if they are invalid.
Node *ranked_candidates(Exprs arguments);

}  // namespace uadb

// Expressions over C-table cells, written as conditions for the solver. The text is put together
// for each row, from the names of its variables and the values of its other cells.
#pragma once

#include "flags/rel.h"

namespace uadb {

// Whether a cell that `expr` is computed from can hold a variable without listed values.
bool reads_variables(Node *expr);

// Whether the solver's equality on values of the expression's type is the server's.
bool can_be_symbolic(Node *expr);

// The text for an expression that can be symbolic. It is NULL on a row where the expression depends
// on a variable in a way that the solver cannot model.
Node *symbolic(Node *expr);
// The text for a value as carried.
Node *symbolic_constant(Node *value);

}  // namespace uadb

// The guard keeps a row of another world from failing a query that succeeds on the best guess. It
// evaluates the user's own node, and gives NULL in place of an error that the row causes.
//
// It must not decide the value or the presence of a best-guess row, whose errors are the query's:
//
//     10 / n   becomes   CASE WHEN guessed THEN 10 / n ELSE uadb.guarded(10 / n) END
//
// algebra/formula.h says how the guard receives the node unevaluated.
#pragma once

#include "algebra/formula.h"

namespace uadb {

// `expr`, or NULL where it would raise an error. It must not be volatile; its sublinks are
// evaluated unguarded.
Node *attempt(Node *expr);

// The same for a formula over operand()s. Each is evaluated once, and unguarded.
Node *attempt_with(Exprs operands, Node *formula);

}  // namespace uadb

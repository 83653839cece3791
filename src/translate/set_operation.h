// UNION, INTERSECT and EXCEPT.
#pragma once

#include "translate/scope.h"

namespace uadb {

Result set_operation(SetOperationStmt *step, const Scope *scope, Mode mode);

// One operand of `step`, with its columns converted to the step's types.
Result set_operand(Node *operand, const SetOperationStmt *step, const Scope *scope, Mode mode);
Result as_operand(Result rows, const SetOperationStmt *step, const Scope *scope);

}  // namespace uadb

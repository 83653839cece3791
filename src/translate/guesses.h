// The guesses of uadb.label_missing are real values, and every role can read a view's definition.
// So they lie in a table that only its owner can read, and the view names them:
//
//     uadb.impute(age, uadb.guess('v_guesses', 'age', 'guess', age, ROW()))
//
// Before anything is rewritten, such a call becomes a constant, if the role could have worked it
// out from the view's source. For any other role it becomes a subquery, which no plan shows.
#pragma once

#include "translate/scope.h"

namespace uadb {

// Replaces the calls of uadb.guess and uadb.observed in a statement of the common form, in place.
void resolve_guesses(Query *query, Statement *statement);

// Whether the node is such a call.
bool is_stored_guess(Node *node);

}  // namespace uadb

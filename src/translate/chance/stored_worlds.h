// What a stored relation keeps for probabilities and random worlds: the rows of its source that
// hold a doubt, as the tracer gives them. model/random/stored_rows.cpp describes and reads them.
#pragma once

#include "translate/chance/questions.h"

namespace uadb {

// The placeholder for a level with uadb._storing_worlds() in its WHERE; null for any other.
// Raises an error if the source cannot be traced.
Query *worlds_to_store(const Questions *questions, const Scope *scope);

}  // namespace uadb

// Every doubtful record that a query reads, for where the flags cannot name those that matter.
#pragma once

#include "translate/scope.h"

namespace uadb {

// A set of causes (annotate/cause_set.h) that names no symbol. `query` stands in `outer`, and the
// set keeps `most` records, or all for 0.
Node *all_records_in(Query *query, const Scope *outer, int most);

}  // namespace uadb

// Where a marker stands in its statement, for the models and rules that relate several markers.
#pragma once

#include "model/ctable/ctable.h"
#include "translate/scope.h"

namespace uadb {

// `entry` is the marker's FROM item, in the level that `scope` is for.
MarkerContext *marker_context_of(const Call &marker, RangeTblEntry *entry, const Scope *scope);

}  // namespace uadb

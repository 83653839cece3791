// Where a marker stands in its statement, for the models and rules that relate several markers.
#pragma once

#include "model/ctable/ctable.h"
#include "translate/scope.h"

namespace uadb {

// `entry` is the marker's FROM item, in the level that `scope` is for.
MarkerContext *marker_context_of(const Call &marker, RangeTblEntry *entry, const Scope *scope);

// What is equal() for two readings of a row marker on `entry`, or of the cell marker `name`.
Node *row_identity(const Call &marker, RangeTblEntry *entry, const Scope *scope);
Node *cell_identity(const Call &marker, const char *name, const Scope *scope);
// A hash of such a tree that goes by names, so that it is the same on every server.
int64 seed_of(Node *identity);

// Whose privileges apply to a FROM item of `query`; InvalidOid for the current user.
Oid reader_of(const RangeTblEntry *entry, const Query *query);

}  // namespace uadb

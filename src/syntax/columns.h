// The part of an IS clause that needs its source's columns.
#pragma once

#include "syntax/attach.h"

namespace uadb {

// In both, `state` is that of the item's subquery, whose FROM has been analysed.

// Takes the annotation columns out of the source's `*`.
void hide_annotations(ParseState *state, const MarkedItem *item);

// The call of the clause's marker, not yet analysed.
Node *marker_call(ParseState *state, const MarkedItem *item);

}  // namespace uadb

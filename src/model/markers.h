// The table of markers. All that the rest of the extension knows of a marker stands here.
#pragma once

#include "model/source.h"

namespace uadb {

struct Marker {
    const char *name;
    // Turns the rows beneath a row marker into a labelled relation.
    Source (*read)(const Marked &);
    // It only says which of its input's rows are there. Access levels then pass through it, and
    // exact mode needs no lineage for it: a positive query has its fewest rows without them.
    bool only_drops_rows;
    // Its first argument is an id, whose rows are the alternatives of one record.
    bool has_alternatives;
};

const Marker *marker_of(const Call &call);

}  // namespace uadb

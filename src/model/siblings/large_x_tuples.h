// The large x-tuples that an execution has met. Each is sorted once, and known by its id after.
#pragma once

#include "model/siblings/x_tuple.h"
#include "pg/spool.h"

struct RBTree;

namespace uadb {

class Sorter;

class LargeXTuples {
public:
    LargeXTuples(const Choosing *choosing, Directory *directory);

    // Null if it has not been added. Both results last until the next call of either.
    XTuple *find(const NullableDatum *id);
    XTuple *add(const NullableDatum *id);

private:
    // Where one x-tuple is in the spools.
    struct Entry;
    class View;

    Sorter *sorted_by_preference(const NullableDatum *id) const;
    Sorter *sorted_by_part(Sorter *by_preference);
    Sorter *sorted_leaders(Sorter *by_part);

    const Choosing *choosing_;
    Directory *directory_;
    MemoryContext memory_;
    RBTree *entries_;
    View *view_;

    // By place.
    Spool *addresses_;
    // By member.
    Spool *places_;
    // The addresses of the parts' best alternatives in order, and for each its first member and
    // its size.
    Spool *leaders_;
    Spool *parts_;
};

}  // namespace uadb

// Finds the rows of a table that have the same id as a given row, during one execution. Most rows
// have no such sibling, and a directory soon tells that from their address alone. It holds no pin
// or open relation between calls, and about work_mem at most.
#pragma once

#include "model/siblings/table_rows.h"

namespace uadb {

class Directory {
public:
    enum class Found { alone, visited, too_many };

    // The visible row at this address has no siblings. It is quick, but may miss that.
    virtual bool is_known_alone(Address address) = 0;

    // Calls `visit` with each visible row of this id in TableRows::fetched(), unless there may be
    // more than `most`, or is only one. The id is that of a visible row, and has no NULL. That row
    // is at `address`, unless this is 0.
    virtual Found find(const NullableDatum *id, Address address, uint64 most,
                       Function<void()> visit) = 0;
    // The row and its siblings, if they are known to lie side by side. Otherwise it is empty.
    virtual Run run_around(Address address) = 0;

protected:
    ~Directory() = default;
};

// Through a B-tree index whose first columns are the keys of `id`.
Directory *index_directory(const TableRows *rows, const RowKeys *id, Oid index);
// Through a pass over the table that hashes the ids.
Directory *hash_directory(const TableRows *rows, const RowKeys *id);

}  // namespace uadb

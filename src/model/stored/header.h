// The summary as data, in the header row of the second table.
//
// A plan leaves out the tests of bits that the summary lacks, so it is wrong for rows that have
// such a bit. The marker's summary cannot prevent that on a logical subscriber, which gets rows but
// no DDL. So the planner also reads the header's summary, and whoever writes a header with new bits
// discards the cached plans. A CHECK constraint sees to that: unlike a trigger, it cannot be turned
// off, and Citus allows it on a distributed table.
#pragma once

#include "model/stored/format.h"

namespace uadb::stored {

struct State {
    // It holds for every snapshot until the transaction ends.
    Summary summary;
    // The format of the rows that the transaction sees.
    int version;
};

// Raises an error for a relation that this release or this transaction cannot read.
State current_state(const Marker &marker);

// To be called before a header with this summary is written to the table. If it has new bits,
// readers wait until the transaction ends, and then plan again.
void announce(Oid others, Datum summary);
// The same for each table that this transaction writes to and whose constraint calls `function`.
// The worker that applies a subscription does not tell a constraint which table it is for.
void announce_to_written_tables(Oid function, Datum summary);

}  // namespace uadb::stored

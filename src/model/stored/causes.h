// The source's records behind a stored row's doubt, for uadb.causes() and uadb.clean_first.
//
// They are many times the size of the row, and few queries read them. So they stand in rows of
// their own in the second table, in batches that are large enough for the server to compress. A row
// only says where its own begin.
#pragma once

#include "model/stored/table.h"
#include "model/stored/writer.h"

namespace uadb::stored {

// The causes of each cell name all columns of its record, so their size is quadratic. A wider row
// than this has one set for all of its cells.
constexpr int widest_with_causes_of_each = 32;

class CauseWriter {
public:
    CauseWriter(Writer *others, const Layout *layout);

    // Takes the array of causes out of the row, and notes in the row where it is stored.
    void take_from(Row *row);
    // Adds the batch that is not yet full.
    void flush();

private:
    Writer *others_;
    const Layout *layout_;
    MemoryContext memory_;
    int64 batch_number_ = 1;
    ArrayBuildState *batch_ = nullptr;
    Size batch_bytes_ = 0;
    // The alternatives of a record come one after the other, and have the same causes.
    ArrayType *last_ = nullptr;
    int64 last_at_ = 0;
};

// Whether the table's rows can point to causes.
bool has_causes(const Table *table);
// jsonb: the causes of the row or, with an index from 0, of a cell. NULL if none are stored, or the
// role may not read them.
Node *causes_of(const Table *table, const Marker &marker, int index);

}  // namespace uadb::stored

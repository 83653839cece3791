// What the catalog promises about the table that a block scans.
#pragma once

#include "algebra/block.h"

namespace uadb {

// It returns exactly the rows of one local table: no children, row security or sample.
bool is_whole_table(const Block *block);

// Its rows are stored in the server's own way, so that their addresses are small.
bool is_heap(Oid table_id);

// It is a NOT NULL column of such a table.
bool is_declared_not_null(Node *column);

// Where the row is stored, which one statement's snapshot keeps in place. Empty unless the block
// scans tables of this server.
Exprs row_address(Block *block);

// The column numbers of a primary key that holds at all times for all rows that the entry reads.
Bitmapset *primary_key_of(const RangeTblEntry *entry);

// A B-tree index that starts with `columns` and lists every row that the statement can see, or
// InvalidOid. Puts the columns in the index's order.
Oid index_on(Oid table_id, Exprs *columns);
// The same for one column of integers, at run time.
Oid index_on_integers(Oid table_id, AttrNumber column);

}  // namespace uadb

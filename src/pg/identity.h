// Equal is not identical: '1 month' equals '30 days', and a function can tell them apart. These
// compare values by their binary image wherever a type's equality is coarser than that.
#pragma once

#include "pg/ordering.h"

namespace uadb {

// Whether two equal values of `expr` are identical, given its type, modifier and collation.
bool equal_implies_identical(Node *expr);

// A value that can be sorted and hashed, is NULL where `value` is, and is equal just where `value`
// is identical. It is `value` itself if equal_implies_identical(value), and otherwise a bytea.
Node *image_of(Node *value);

// A key that puts identical values together. Its order means nothing.
Key *by_image(Node *value);

// Both are NULL, or no function can tell them apart. Never NULL. They have one base type.
Node *identical(Node *left, Node *right);

// An aggregate: `value` is identical in all rows that pass the filter. True over no rows.
Node *all_identical(Node *value, Node *filter = yes());

}  // namespace uadb

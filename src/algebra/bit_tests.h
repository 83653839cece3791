// Tests of the form `word & bits = 0`, which are the flags of stored relations.
#pragma once

#include "pg/nodes.h"

namespace uadb {

Node *has_no_bits(Node *word, int64 bits);
// The same test, of which the planner expects that nearly all rows pass it, and not nearly none.
Node *nearly_always(Node *test);
// One of the tests fails, which the planner expects of a third of the rows. None tests the sign.
Node *some_fails(Exprs tests);

// The conditions, with one test for all that test the same word.
Exprs with_tests_merged(Exprs conditions);
// The same for the terms of a conjunction, which is returned as it is if none of them merge.
Node *with_tests_merged(Node *conjunction);

// `condition`, behind one test per word if it is true whenever all of its tests are.
Node *with_shortcut(Node *condition);

}  // namespace uadb

// The one place that refuses constructs.
#pragma once

#include "pg/nodes.h"

namespace uadb {

[[noreturn]] void refuse(const char *construct, const char *hint);
// For answers => 'possible'.
[[noreturn]] void refuse_listing(const char *construct);
// For uncertain data that would reach a result of fixed shape without its label.
[[noreturn]] void refuse_unlabelled();
[[noreturn]] void refuse_locking();

// Checks that the markers and inspectors of this level stand where they may.
void check_placement(Query *query);

}  // namespace uadb

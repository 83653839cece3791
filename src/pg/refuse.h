// The errors, all with SQLSTATE 0A000, for what uadb cannot label.
#pragma once

#include "pg/nodes.h"

namespace uadb {

[[noreturn]] void refuse(const char *construct, const char *hint);
// For answers => 'possible'.
[[noreturn]] void refuse_listing(const char *construct);
// For uncertain data that would reach a result of fixed shape without its label.
[[noreturn]] void refuse_unlabelled();
[[noreturn]] void refuse_locking();

}  // namespace uadb

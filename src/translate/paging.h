// The LIMIT of an outermost SELECT only pages through labelled rows.
#pragma once

#include "translate/scope.h"

namespace uadb {

// Sends a NOTICE if the sealed level of `scope` is such a SELECT, and `order` is in doubt.
void advise_on_limit(const Scope *scope, Keys order);

}  // namespace uadb

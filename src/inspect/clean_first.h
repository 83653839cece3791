// uadb.clean_first: the records whose checking does most to settle a query's answer.
#pragma once

#include "annotate/credit.h"
#include "inspect/asked_query.h"

namespace uadb {

// All of them, best first. The caller is connected to SPI.
ListOf<Advice> advice_for(const AskedQuery &asked);

}  // namespace uadb

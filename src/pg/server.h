// The server's headers, as C++ code sees them.
#pragma once

extern "C" {
// clang-format off
#include "postgres.h"
// clang-format on

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/parsenodes.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
}

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "uadb supports PostgreSQL 15 to 18"
#endif

#include "pg/compatibility.h"

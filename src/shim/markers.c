/* What markers and inspectors do when nothing replaced them. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/lsyscache.h"

static Datum unreplaced(FunctionCallInfo fcinfo) {
    ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("uadb.%s reached the executor", get_func_name(fcinfo->flinfo->fn_oid)),
                    errdetail("The uadb library was not loaded when the query was planned."),
                    errhint("Run SELECT uadb.enable().")));
}

PG_FUNCTION_INFO_V1(uadb_marker);
Datum uadb_marker(PG_FUNCTION_ARGS) { return unreplaced(fcinfo); }

PG_FUNCTION_INFO_V1(uadb_inspector);
Datum uadb_inspector(PG_FUNCTION_ARGS) { return unreplaced(fcinfo); }

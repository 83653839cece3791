/* What markers and inspectors do when nothing replaced them. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/lsyscache.h"

#include "shim/entry.h"

static Datum unreplaced(FunctionCallInfo fcinfo, const char *proper_use) {
    const char *name = get_func_name(fcinfo->flinfo->fn_oid);

    /* Then this very call loaded the library, too late for the statement. */
    if (!uadb_saw_statement)
        ereport(ERROR,
                (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                 errmsg("uadb.%s reached the executor: the uadb library was not loaded", name),
                 errhint("Run SELECT uadb.enable() once in this database, or add uadb to "
                         "session_preload_libraries or shared_preload_libraries.")));
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("uadb.%s cannot be used here", name),
             errdetail("It reached the executor. It has a meaning only in a query, and not "
                       "in a constraint, a default or a similar expression."),
             errhint("%s", proper_use)));
}

PG_FUNCTION_INFO_V1(uadb_marker);
Datum uadb_marker(PG_FUNCTION_ARGS) {
    return unreplaced(fcinfo,
                      "Write a row marker in the WHERE of a SELECT, and uadb.impute in its select "
                      "list.");
}

PG_FUNCTION_INFO_V1(uadb_inspector);
Datum uadb_inspector(PG_FUNCTION_ARGS) {
    return unreplaced(fcinfo, "Call it in the SELECT whose rows it should describe.");
}

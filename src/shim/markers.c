/* What markers and inspectors do when nothing replaced them. */
#include "postgres.h"

#include "fmgr.h"
#include "nodes/supportnodes.h"
#include "utils/lsyscache.h"

#include "shim/entry.h"

/* Before any statement was analysed, this very call has loaded the library, too late. */
static void require_library(Oid function) {
    if (!uadb_saw_statement)
        ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                        errmsg("uadb.%s cannot be read: the uadb library was not loaded",
                               get_func_name(function)),
                        errhint("Run SELECT uadb.enable() once in this database, or add uadb to "
                                "session_preload_libraries or shared_preload_libraries.")));
}

static Datum unreplaced(FunctionCallInfo fcinfo, const char *proper_use) {
    require_library(fcinfo->flinfo->fn_oid);
    ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("uadb.%s cannot be used here", get_func_name(fcinfo->flinfo->fn_oid)),
                    errdetail("It reached the executor. It has a meaning only in a query, and not "
                              "in a constraint, a default or a similar expression."),
                    errhint("%s", proper_use)));
}

PG_FUNCTION_INFO_V1(uadb_marker);
Datum uadb_marker(PG_FUNCTION_ARGS) {
    return unreplaced(fcinfo,
                      "Write a row marker in the WHERE of a SELECT, and a cell marker in its "
                      "select list.");
}

PG_FUNCTION_INFO_V1(uadb_inspector);
Datum uadb_inspector(PG_FUNCTION_ARGS) {
    return unreplaced(fcinfo, "Call it in the SELECT whose rows it should describe.");
}

PG_FUNCTION_INFO_V1(uadb_stored_guess);
Datum uadb_stored_guess(PG_FUNCTION_ARGS) {
    return unreplaced(fcinfo, "It stands only in a view that uadb.label_missing has made.");
}

/* The planner asks this of each marker that it meets, also of one that no row would reach. */
PG_FUNCTION_INFO_V1(uadb_marker_support);
Datum uadb_marker_support(PG_FUNCTION_ARGS) {
    const Node *request = PG_ARGISNULL(0) ? NULL : (Node *)PG_GETARG_POINTER(0);

    if (request != NULL && IsA(request, SupportRequestSimplify))
        require_library(((const SupportRequestSimplify *)request)->fcall->funcid);
    PG_RETURN_POINTER(NULL);
}

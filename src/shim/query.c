/* The SQL side of uadb.query. */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"

#include "analyze/hooks.h"

/* The parser calls this for the text of uadb.query, which loads the library in time for its hooks.
 */
PG_FUNCTION_INFO_V1(uadb_query_text_in);
Datum uadb_query_text_in(PG_FUNCTION_ARGS) {
    uadb_watch_query_use();
    return textin(fcinfo);
}

/* Runs only where the call was not replaced. */
PG_FUNCTION_INFO_V1(uadb_query);
Datum uadb_query(PG_FUNCTION_ARGS pg_attribute_unused()) {
    ereport(ERROR, (uadb_errmisplaced_query(),
                    errdetail("Its text must be a string constant, and it cannot stand in a rule "
                              "or a BEGIN ATOMIC body.")));
}

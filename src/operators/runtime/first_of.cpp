// The aggregate that picks the key which a group shows, where equal values can differ.
#include "pg/server.h"

extern "C" {

// The step is strict, so the server starts it from the first value.
PG_FUNCTION_INFO_V1(uadb_first_of_step);
Datum uadb_first_of_step(PG_FUNCTION_ARGS) { return PG_GETARG_DATUM(0); }
}

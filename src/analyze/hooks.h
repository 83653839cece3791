/* What the C shim calls at parse time. Include the server's headers first. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "parser/analyze.h"

/* Splices uadb.query into an analysed statement and appends its label. `jumble` may be null. */
void uadb_shape_statement(ParseState *state, Query *query, JumbleState *jumble);

/* Raises an error if the statement writes to an uncertain view. */
void uadb_refuse_uncertain_targets(Query *query);

/* From now on, errors such as that for WHERE c get a hint. */
void uadb_add_hints_to_errors(void);

/* Called as the parser converts uadb.query's text, to explain its use in a larger query. */
void uadb_watch_query_use(void);

/* Fills in the error being raised: uadb.query stands where it cannot. */
int uadb_errmisplaced_query(void);

#ifdef __cplusplus
}
#endif

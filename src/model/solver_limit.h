/* The setting uadb.solver_limit, which the C shim defines and the solver reads. */
#pragma once

#define UADB_DEFAULT_SOLVER_LIMIT 2000000

#ifdef __cplusplus
extern "C" int uadb_solver_limit;
#else
extern int uadb_solver_limit;
#endif

/* The extension's settings, which the C shim defines. */
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define UADB_DEFAULT_SOLVER_LIMIT 2000000

extern bool uadb_labels;
extern char *uadb_label_column;
extern int uadb_solver_limit;

#ifdef __cplusplus
}
#endif

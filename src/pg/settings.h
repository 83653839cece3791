/* The extension's settings, which the C shim defines. */
#pragma once

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

#define UADB_DEFAULT_SOLVER_LIMIT 2000000
#define UADB_DEFAULT_COUNTING_LIMIT 1000000
#define UADB_DEFAULT_LARGE_GROUP_DOUBTS 50
#define UADB_DEFAULT_SAMPLES 1000
#define UADB_MOST_SAMPLES 1000000

extern bool uadb_check_trees;
extern int uadb_citus_form;
/* Whether answers are labelled: uadb.labels is on, and uadb.world is 0. */
extern bool uadb_labels;
extern char *uadb_label_column;
extern int uadb_solver_limit;
extern int uadb_counting_limit;
extern int uadb_large_group_doubts;
extern int uadb_samples;
extern int uadb_world;

#ifdef __cplusplus
}
#endif

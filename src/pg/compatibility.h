// Server functions whose arguments have changed, in the form that they had in PostgreSQL 15. Each
// overloads the server's own. pg/server.h includes this.
#pragma once

#if PG_VERSION_NUM >= 160000

extern "C" {
#include "utils/acl.h"
#include "varatt.h"
}

struct JumbleState;

Node *flatten_join_alias_vars(Query *query, Node *node);
// The tables and other items, without the joins themselves.
Bitmapset *get_relids_in_jointree(Node *jointree, bool include_joins);
JumbleState *JumbleQuery(Query *query, const char *text);
AclResult pg_proc_aclcheck(Oid function, Oid role, AclMode mode);
bool pg_class_ownercheck(Oid relation, Oid role);

#endif

#if PG_VERSION_NUM >= 170000
constexpr LimitOption LIMIT_OPTION_DEFAULT = LIMIT_OPTION_COUNT;
#endif

#if PG_VERSION_NUM >= 180000

struct IndexScanDescData;
struct RelationData;
struct ScanKeyData;
struct SnapshotData;
struct SortSupportData;

void expandRTE(RangeTblEntry *entry, int index, int levels_up, int location, bool include_dropped,
               List **names, List **columns);
List *get_op_btree_interpretation(Oid operator_id);
IndexScanDescData *index_beginscan(RelationData *table, RelationData *index, SnapshotData *snapshot,
                                   int keys, int order_keys);
void PrepareSortSupportFromIndexRel(RelationData *index, int strategy, SortSupportData *support);

#endif

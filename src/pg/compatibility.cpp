#include "pg/server.h"

extern "C" {
#include "access/genam.h"
#include "access/stratnum.h"
#include "catalog/pg_class.h"
#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "utils/acl.h"
#include "utils/sortsupport.h"
}

#if PG_VERSION_NUM >= 160000

Node *flatten_join_alias_vars(Query *query, Node *node) {
    return flatten_join_alias_vars(nullptr, query, node);
}

Bitmapset *get_relids_in_jointree(Node *jointree, bool include_joins) {
    return get_relids_in_jointree(jointree, include_joins, include_joins);
}

JumbleState *JumbleQuery(Query *query, const char * /*text*/) { return JumbleQuery(query); }

AclResult pg_proc_aclcheck(Oid function, Oid role, AclMode mode) {
    return object_aclcheck(ProcedureRelationId, function, role, mode);
}

bool pg_class_ownercheck(Oid relation, Oid role) {
    return object_ownercheck(RelationRelationId, relation, role);
}

#endif

#if PG_VERSION_NUM >= 180000

void expandRTE(RangeTblEntry *entry, int index, int levels_up, int location, bool include_dropped,
               List **names, List **columns) {
    expandRTE(entry, index, levels_up, VAR_RETURNING_DEFAULT, location, include_dropped, names,
              columns);
}

List *get_op_btree_interpretation(Oid operator_id) {
    return get_op_index_interpretation(operator_id);
}

IndexScanDesc index_beginscan(Relation table, Relation index, Snapshot snapshot, int keys,
                              int order_keys) {
    return index_beginscan(table, index, snapshot, nullptr, keys, order_keys);
}

void PrepareSortSupportFromIndexRel(Relation index, int strategy, SortSupport support) {
    PrepareSortSupportFromIndexRel(index, strategy == BTGreaterStrategyNumber, support);
}

#endif

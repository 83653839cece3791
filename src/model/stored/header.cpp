#include "model/stored/header.h"

#include "model/stored/columns.h"
#include "pg/distribution.h"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/stratnum.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace uadb::stored {

namespace {

// Calls `visit` on each row that matches the keys. Without an index it scans the table.
template <typename F>
void each_row(Relation table, Oid index, Snapshot snapshot, int key_count, ScanKey keys, F visit) {
    SysScanDesc scan =
        systable_beginscan(table, index, OidIsValid(index), snapshot, key_count, keys);
    while (HeapTuple row = systable_getnext(scan))
        visit(row);
    systable_endscan(scan);
}

// The oldest index on the column, which is the one that uadb.materialize made.
Oid index_on(Relation table, const Attribute *column) {
    const List *indexes = RelationGetIndexList(table);
    for (int i = 0; i < list_length(indexes); ++i) {
        Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
        const bool fits = index->rd_rel->relam == BTREE_AM_OID && index->rd_index->indisvalid &&
                          index->rd_index->indkey.values[0] == column->attnum;
        index_close(index, AccessShareLock);
        if (fits)
            return list_nth_oid(indexes, i);
    }
    return InvalidOid;
}

bool keeps_summary(Relation table, const Columns &columns) {
    return table->rd_rel->relkind == RELKIND_RELATION && columns.own(Own::place) != nullptr &&
           columns.own(Own::size) != nullptr && columns.own(Own::summary) != nullptr;
}

struct Header {
    bool is_there = false;
    bool has_summary = false;
    // The number of the user's columns; -1 without a header of format 2.
    int64 width = -1;
};

// Adds the header's summary to `summary`. A null snapshot is the latest.
Header read_header(Summary *summary, Relation table, const Columns &columns, Snapshot snapshot) {
    const Attribute *place = columns.own(Own::place);
    ScanKeyData key;
    ScanKeyInit(&key, place->attnum, BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(header_place));
    Header header;
    each_row(table, index_on(table, place), snapshot, 1, &key, [&](HeapTuple row) {
        bool is_null = false;
        const auto field = [&](Own which) {
            return heap_getattr(row, columns.own(which)->attnum, table->rd_att, &is_null);
        };
        header.is_there = true;
        if (const Datum array = field(Own::summary); !is_null) {
            summary->add(array);
            header.has_summary = true;
        }
        if (const Datum width = field(Own::size); !is_null)
            header.width = DatumGetInt64(width);
    });
    return header;
}

// The version that the transaction's own snapshot has. A refresh may have added columns since,
// which are NULL in the rows that it sees.
int version_in_snapshot(const Marker &marker, Relation table, const Columns &columns) {
    Summary unused(0);
    const Header header = read_header(&unused, table, columns, GetActiveSnapshot());
    if (header.width >= 0 && header.width < marker.width)
        ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                        errmsg("could not serialize access due to new columns of table \"%s\"",
                               RelationGetRelationName(table)),
                        errhint("Retry the transaction.")));
    return header.is_there && !header.has_summary ? oldest_version : marker.version;
}

// The objects in `catalog` that depend on an object.
List *dependents_of(Oid object_catalog, Oid object, Oid catalog) {
    Relation dependencies = relation_open(DependRelationId, AccessShareLock);
    ScanKeyData keys[2];
    ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(object_catalog));
    ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(object));
    List *dependents = NIL;
    each_row(dependencies, DependReferenceIndexId, nullptr, 2, keys, [&](HeapTuple row) {
        const auto *dependency = reinterpret_cast<Form_pg_depend>(GETSTRUCT(row));
        if (dependency->classid == catalog)
            dependents = list_append_unique_oid(dependents, dependency->objid);
    });
    relation_close(dependencies, AccessShareLock);
    return dependents;
}

void lock_views_on(Oid table) {
    const List *dependents = dependents_of(RelationRelationId, table, RewriteRelationId);
    Relation rules = relation_open(RewriteRelationId, AccessShareLock);
    for (int i = 0; i < list_length(dependents); ++i) {
        ScanKeyData key;
        ScanKeyInit(&key, Anum_pg_rewrite_oid, BTEqualStrategyNumber, F_OIDEQ,
                    ObjectIdGetDatum(list_nth_oid(dependents, i)));
        each_row(rules, RewriteOidIndexId, nullptr, 1, &key, [](HeapTuple rule) {
            const Oid reader = reinterpret_cast<Form_pg_rewrite>(GETSTRUCT(rule))->ev_class;
            if (get_rel_relkind(reader) == RELKIND_VIEW)
                LockRelationOid(reader, AccessExclusiveLock);
        });
    }
    relation_close(rules, AccessShareLock);
}

// InvalidOid if the constraint is gone, or no table's.
Oid table_of(Oid constraint) {
    HeapTuple tuple = SearchSysCache1(CONSTROID, ObjectIdGetDatum(constraint));
    if (!HeapTupleIsValid(tuple))
        return InvalidOid;
    const Oid table = reinterpret_cast<Form_pg_constraint>(GETSTRUCT(tuple))->conrelid;
    ReleaseSysCache(tuple);
    return table;
}

}  // namespace

// A summary never loses a bit, so the latest one also holds for older snapshots. The reader's lock
// on the view keeps it from gaining any.
State current_state(const Marker &marker) {
    marker.require_readable();
    State state{Summary(words_for(marker.width)), marker.version};
    state.summary.add(marker.summary);
    Relation table = open_table(marker.others);
    const Columns columns(table);
    if (!keeps_summary(table, columns)) {
        state.version = oldest_version;
    } else if (!is_distributed(marker.others)) {
        // Without a header, as on a subscriber that is still copying, nothing is known.
        if (!read_header(&state.summary, table, columns, nullptr).has_summary)
            state.summary.add_everything();
        if (IsolationUsesXactSnapshot() && ActiveSnapshotSet())
            state.version = version_in_snapshot(marker, table, columns);
    }
    relation_close(table, NoLock);
    return state;
}

void announce(Oid others, Datum summary) {
    Relation table = open_table(others);
    const Columns columns(table);
    // It takes the privileges that LOCK TABLE does.
    if (pg_class_aclcheck(others, GetUserId(), ACL_UPDATE | ACL_DELETE | ACL_TRUNCATE) !=
        ACLCHECK_OK)
        aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, RelationGetRelationName(table));
    if (!keeps_summary(table, columns))
        report_damage(psprintf("Table \"%s\" has no summary.", RelationGetRelationName(table)));

    Summary next(Summary::words_in(summary));
    next.add(summary);
    // Other sessions have planned with the header that this transaction has deleted.
    PushCopiedSnapshot(GetCatalogSnapshot(others));
    GetActiveSnapshot()->curcid = FirstCommandId;
    Summary known(Summary::words_in(summary));
    const bool is_known = read_header(&known, table, columns, GetActiveSnapshot()).has_summary &&
                          known.includes(next);
    PopActiveSnapshot();

    if (!is_known) {
        lock_views_on(others);
        // A cached query depends on the table, because the marker names it.
        CacheInvalidateRelcache(table);
    }
    relation_close(table, NoLock);
}

void announce_to_written_tables(Oid function, Datum summary) {
    const List *constraints = dependents_of(ProcedureRelationId, function, ConstraintRelationId);
    for (int i = 0; i < list_length(constraints); ++i) {
        const Oid others = table_of(list_nth_oid(constraints, i));
        Relation table = try_relation_open(others, AccessShareLock);
        if (table == nullptr)
            continue;
        const bool is_written = CheckRelationLockedByMe(table, RowExclusiveLock, true);
        relation_close(table, AccessShareLock);
        if (is_written)
            announce(others, summary);
    }
}

}  // namespace uadb::stored

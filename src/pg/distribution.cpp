#include "pg/distribution.h"

#include "pg/query.h"
#include "pg/settings.h"

extern "C" {
#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "utils/fmgroids.h"
}

int uadb_citus_form = 0;

namespace uadb {

namespace {

// The catalog in which Citus lists its tables, by its first column.
Oid table_list() { return get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE); }

}  // namespace

bool has_citus() { return uadb_citus_form > 0 || OidIsValid(table_list()); }

bool is_distributed(Oid table) {
    const Oid list = table_list();
    if (!OidIsValid(list))
        return false;
    const Oid index =
        get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
    ScanKeyData key;
    ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
    Relation catalog = table_open(list, AccessShareLock);
    SysScanDesc scan = systable_beginscan(catalog, index, OidIsValid(index), nullptr, 1, &key);
    const bool found = systable_getnext(scan) != nullptr;
    systable_endscan(scan);
    table_close(catalog, AccessShareLock);
    return found;
}

bool is_citus_table(const RangeTblEntry *entry) {
    return entry->rtekind == RTE_RELATION && entry->relkind != RELKIND_VIEW &&
           (uadb_citus_form > 0 || is_distributed(entry->relid));
}

bool reads_citus_table(Query *query) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        found = found || is_citus_table(entry);
    });
    return found;
}

}  // namespace uadb

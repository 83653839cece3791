#include "pg/distribution.h"

extern "C" {
#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// The catalog in which Citus lists its tables, by its first column.
Oid table_list() { return get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE); }

}  // namespace

bool has_citus() { return OidIsValid(table_list()); }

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

}  // namespace uadb

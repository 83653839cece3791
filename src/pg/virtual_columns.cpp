#include "pg/virtual_columns.h"

extern "C" {
#include "access/relation.h"
#include "utils/rel.h"
}

namespace uadb {

bool has_virtual_columns([[maybe_unused]] Oid table) {
#if PG_VERSION_NUM >= 180000
    Relation relation = relation_open(table, AccessShareLock);
    const TupleConstr *constraints = RelationGetDescr(relation)->constr;
    const bool found = constraints != nullptr && constraints->has_generated_virtual;
    relation_close(relation, NoLock);
    return found;
#else
    return false;
#endif
}

}  // namespace uadb

#include "model/stored/estimates.h"

#include "pg/query.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_statistic.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
}

namespace uadb::stored {

namespace {

// The alias by which the hook knows such a union.
constexpr const char *union_name = "uadb_stored";

get_relation_stats_hook_type next_hook = nullptr;
set_rel_pathlist_hook_type next_pathlist = nullptr;
bool is_installed = false;

bool is_stored_union(const RangeTblEntry *entry) {
    return entry->rtekind == RTE_SUBQUERY && strcmp(entry->eref->aliasname, union_name) == 0;
}

// Follows a column into subqueries and first arms. Null unless it ends at a table's column.
const RangeTblEntry *table_beneath(const RangeTblEntry *entry, AttrNumber *column) {
    while (entry->rtekind == RTE_SUBQUERY && entry->subquery != nullptr) {
        const Query *query = entry->subquery;
        const TargetEntry *target = get_tle_by_resno(query->targetList, *column);
        const Var *var = target != nullptr ? AS(Var, target->expr) : nullptr;
        if (var == nullptr || var->varlevelsup > 0 || entry->security_barrier || is_grouped(query))
            return nullptr;
        entry = entry_at(query, var->varno);
        *column = var->varattno;
    }
    return entry->rtekind == RTE_RELATION ? entry : nullptr;
}

double rows_of(Oid table) {
    HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
    if (!HeapTupleIsValid(tuple))
        return 0;
    const double rows = reinterpret_cast<Form_pg_class>(GETSTRUCT(tuple))->reltuples;
    ReleaseSysCache(tuple);
    return Max(rows, 0);
}

bool supply_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column,
                       VariableStatData *data) {
    if (!is_stored_union(entry))
        return next_hook != nullptr && next_hook(root, entry, column, data);
    const RangeTblEntry *table = table_beneath(entry, &column);
    if (table == nullptr)
        return false;
    HeapTuple tuple =
        SearchSysCacheCopy3(STATRELATTINH, ObjectIdGetDatum(table->relid), Int16GetDatum(column),
                            BoolGetDatum(table->relkind == RELKIND_PARTITIONED_TABLE));
    if (!HeapTupleIsValid(tuple))
        return false;
    // A negative number is a share of the rows. A union counts only those that pass its filters.
    auto *statistics = reinterpret_cast<Form_pg_statistic>(GETSTRUCT(tuple));
    if (statistics->stadistinct < 0)
        statistics->stadistinct *= -static_cast<float>(rows_of(table->relid));
    data->statsTuple = tuple;
    data->freefunc = heap_freetuple;
    // Only leakproof operators may see the values.
    data->acl_ok = false;
    return true;
}

// The server spares a small table the start of workers, unless it is part of a union.
void keep_small_union_serial(PlannerInfo *root, RelOptInfo *rel, Index index,
                             RangeTblEntry *entry) {
    if (next_pathlist != nullptr)
        next_pathlist(root, rel, index, entry);
    if (!is_stored_union(entry) || !entry->inh)
        return;
    for (const AppendRelInfo *link : ListOf<AppendRelInfo>(root->append_rel_list)) {
        if (link->parent_relid != index)
            continue;
        const RelOptInfo *first_arm = root->simple_rel_array[link->child_relid];
        if (first_arm->rtekind == RTE_RELATION && first_arm->pages > 0 &&
            first_arm->pages < static_cast<BlockNumber>(min_parallel_table_scan_size))
            rel->partial_pathlist = NIL;
        return;
    }
}

}  // namespace

void estimate_like_first_arm(Block *united) {
    united->name = union_name;
    if (!is_installed) {
        next_hook = get_relation_stats_hook;
        get_relation_stats_hook = supply_statistics;
        next_pathlist = set_rel_pathlist_hook;
        set_rel_pathlist_hook = keep_small_union_serial;
        is_installed = true;
    }
}

}  // namespace uadb::stored

#include "syntax/privileges.h"

#include "pg/trees.h"

extern "C" {
#include "access/sysattr.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
}

namespace uadb {
namespace {

// The bit that pull_varattnos and selectedCols use for a column.
int bit_of(int column) { return column - FirstLowInvalidHeapAttributeNumber; }

// Adds the columns of `owner`'s entry `index` that are used in `node`, `depth` levels below it.
void collect_used(Query *owner, int index, Node *node, Index depth, Bitmapset **used) {
    if (const auto *var = AS(Var, node)) {
        if (var->varlevelsup != depth)
            return;
        Var *local = copy_of(var);
        local->varlevelsup = 0;
        pull_varattnos(flatten_join_alias_vars(owner, as_node(local)), index, used);
        return;
    }
    auto *query = AS(Query, node);
    auto descend = [&](Node *child) {
        collect_used(owner, index, child, depth + (query != nullptr && query != owner), used);
        return false;
    };
    if (query != nullptr)
        any_part(query, descend, QTW_IGNORE_JOINALIASES);
    else
        any_child(node, descend);
}

bool is_item(const Query *subquery, ListOf<MarkedItem> items) {
    const auto *marker = AS(FuncExpr, subquery->jointree->quals);
    if (marker != nullptr)
        for (const MarkedItem *item : items)
            if (item->clause->start == marker->location)
                return true;
    return false;
}

void drop_from(Query *owner, int index) {
    Query *subquery = rt_fetch(index, owner->rtable)->subquery;
    RangeTblEntry *source = rt_fetch(1, subquery->rtable);
    if (source->rtekind != RTE_RELATION ||
        pg_class_aclcheck(source->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
        return;

    Bitmapset *used = nullptr;
    collect_used(owner, index, as_node(owner), 0, &used);
    if (bms_is_member(bit_of(InvalidAttrNumber), used))
        return;
    for (TargetEntry *target : ListOf<TargetEntry>(subquery->targetList)) {
        const Var *column = castNode(Var, target->expr);
        if (!bms_is_member(bit_of(target->resno), used) &&
            pg_attribute_aclcheck(source->relid, column->varattno, GetUserId(), ACL_SELECT) !=
                ACLCHECK_OK)
            target->expr =
                &makeNullConst(column->vartype, column->vartypmod, column->varcollid)->xpr;
    }
    Permissions *permissions = permissions_in(subquery, source);
    permissions->selectedCols = nullptr;
    pull_varattnos(as_node(subquery->targetList), 1, &permissions->selectedCols);
    pull_varattnos(subquery->jointree->quals, 1, &permissions->selectedCols);
}

void drop_within(Node *node, ListOf<MarkedItem> items) {
    auto descend = [&](Node *child) {
        drop_within(child, items);
        return false;
    };
    auto *query = AS(Query, node);
    if (query == nullptr) {
        any_child(node, descend);
        return;
    }
    for (int index = 1; index <= list_length(query->rtable); ++index) {
        const RangeTblEntry *entry = rt_fetch(index, query->rtable);
        if (entry->rtekind == RTE_SUBQUERY && is_item(entry->subquery, items))
            drop_from(query, index);
    }
    any_part(query, descend);
}

}  // namespace

void drop_unreadable_columns(Query *query, ListOf<MarkedItem> items) {
    if (!items.empty())
        drop_within(as_node(query), items);
}

}  // namespace uadb

#include "algebra/tables.h"

#include "pg/distribution.h"
#include "pg/virtual_columns.h"

extern "C" {
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_opfamily.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

// The one of `columns` that the index has at this place, compared as GROUP BY would.
Node *indexed_column(Relation index, int place, Exprs columns) {
    for (Node *column : columns) {
        const Symbol *symbol = symbol_of(column);
        if (symbol != nullptr && symbol->position > 0 &&
            symbol->position == index->rd_index->indkey.values[place] &&
            index->rd_indoption[place] == 0 &&
            index->rd_indcollation[place] == exprCollation(column) &&
            TupleDescAttr(index->rd_att, place)->atttypid == exprType(column) &&
            index->rd_opfamily[place] ==
                lookup_type_cache(base_type(column), TYPECACHE_BTREE_OPFAMILY)->btree_opf)
            return column;
    }
    return nullptr;
}

// An index that was built beside updates lacks row versions that older snapshots see. The planner
// skips it too, and makes its plan anew later.
bool is_too_new(Relation index) {
    return index->rd_index->indcheckxmin &&
           !TransactionIdPrecedes(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data),
                                  TransactionXmin);
}

// The first B-tree index that lists every visible row and passes the test, or InvalidOid.
template <typename F>
Oid first_index(Oid table_id, F suits) {
    Relation table = table_open(table_id, NoLock);
    List *indexes = RelationGetIndexList(table);
    table_close(table, NoLock);
    for (int i = 0; i < list_length(indexes); ++i) {
        Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
        const bool found = index->rd_rel->relam == BTREE_AM_OID && index->rd_index->indisvalid &&
                           !is_too_new(index) && RelationGetIndexPredicate(index) == NIL &&
                           suits(index);
        index_close(index, NoLock);
        if (found)
            return list_nth_oid(indexes, i);
    }
    return InvalidOid;
}

// The columns in the index's order, or none if it does not start with them.
Exprs leading_columns(Relation index, Exprs columns) {
    if (index->rd_index->indnkeyatts < columns.size())
        return {};
    List *leading = NIL;
    for (int i = 0; i < columns.size(); ++i) {
        if (Node *column = indexed_column(index, i, columns))
            leading = list_append_unique(leading, column);
    }
    return list_length(leading) == columns.size() ? leading : NIL;
}

}  // namespace

bool is_whole_table(const Block *block) {
    const RangeTblEntry *entry = block->entry;
    return block->shape == Shape::table && entry->rtekind == RTE_RELATION &&
           (entry->relkind == RELKIND_RELATION || entry->relkind == RELKIND_MATVIEW) &&
           entry->securityQuals == NIL && entry->tablesample == nullptr &&
           !(entry->inh && has_subclass(entry->relid)) && !is_distributed(entry->relid) &&
           !has_virtual_columns(entry->relid);
}

bool is_heap(Oid table_id) {
    Relation table = table_open(table_id, NoLock);
    const bool heap = table->rd_rel->relam == HEAP_TABLE_AM_OID;
    table_close(table, NoLock);
    return heap;
}

bool is_declared_not_null(Node *column) {
    const Symbol *symbol = symbol_of(column);
    if (symbol == nullptr || symbol->home == nullptr || !is_whole_table(symbol->home) ||
        symbol->position <= 0)
        return false;
    Relation table = table_open(symbol->home->entry->relid, NoLock);
    const bool declared = TupleDescAttr(table->rd_att, symbol->position - 1)->attnotnull;
    table_close(table, NoLock);
    return declared;
}

Exprs row_address(Block *block) {
    const RangeTblEntry *entry = block->entry;
    if (block->shape != Shape::table || entry->rtekind != RTE_RELATION ||
        is_distributed(entry->relid))
        return {};
    const List *tables = entry->inh ? find_all_inheritors(entry->relid, NoLock, nullptr)
                                    : lappend_oid(NIL, entry->relid);
    for (int i = 0; i < list_length(tables); ++i) {
        const char kind = get_rel_relkind(list_nth_oid(tables, i));
        if (kind != RELKIND_RELATION && kind != RELKIND_MATVIEW &&
            kind != RELKIND_PARTITIONED_TABLE)
            return {};
    }
    Exprs address{define_column(block, SelfItemPointerAttributeNumber, null_of(TIDOID), "ctid")};
    if (list_length(tables) > 1)
        address.add(define_column(block, TableOidAttributeNumber, null_of(OIDOID), "tableoid"));
    return address;
}

Bitmapset *primary_key_of(const RangeTblEntry *entry) {
    if (entry->rtekind != RTE_RELATION ||
        (entry->relkind == RELKIND_RELATION && entry->inh && has_subclass(entry->relid)))
        return nullptr;
    Oid constraint = InvalidOid;
    const Bitmapset *shifted = get_primary_key_attnos(entry->relid, false, &constraint);
    Bitmapset *key = nullptr;
    for (int bit = bms_next_member(shifted, -1); bit >= 0; bit = bms_next_member(shifted, bit))
        key = bms_add_member(key, bit + FirstLowInvalidHeapAttributeNumber);
    return key;
}

Oid index_on(Oid table_id, Exprs *columns) {
    return first_index(table_id, [=](Relation index) {
        const Exprs leading = leading_columns(index, *columns);
        if (!leading.empty())
            *columns = leading;
        return !leading.empty();
    });
}

Oid index_on_integers(Oid table_id, AttrNumber column) {
    return first_index(table_id, [=](Relation index) {
        return index->rd_index->indkey.values[0] == column &&
               index->rd_opfamily[0] == INTEGER_BTREE_FAM_OID;
    });
}

}  // namespace uadb

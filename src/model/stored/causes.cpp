#include "model/stored/causes.h"

#include "algebra/tables.h"
#include "pg/distribution.h"

extern "C" {
#include "access/genam.h"
#include "access/heaptoast.h"
#include "access/relation.h"
#include "catalog/pg_class.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
}

namespace uadb::stored {

namespace {

// A row's causes are found by one number: that of the batch times this, plus the elements before.
constexpr int64 elements_per_batch = 1 << 16;

// The source's records can name columns that the view does not show, so only a role that may read
// them from the table learns of them.
bool may_read(Relation table, const Attribute *column) {
    const Oid id = RelationGetRelid(table);
    return column != nullptr && check_enable_rls(id, InvalidOid, true) != RLS_ENABLED &&
           (pg_class_aclcheck(id, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
            pg_attribute_aclcheck(id, column->attnum, GetUserId(), ACL_SELECT) == ACLCHECK_OK);
}

// A copy in `memory`; null if there is no such batch.
ArrayType *find_batch(Relation table, int64 number, MemoryContext memory) {
    const Columns columns(table);
    const Attribute *causes = columns.own(Own::causes);
    const Attribute *record = columns.own(Own::record);
    if (table->rd_rel->relkind != RELKIND_RELATION || record == nullptr || !may_read(table, causes))
        return nullptr;
    ScanKeyData key;
    ScanKeyInit(&key, record->attnum, BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(-number));
    const Oid index = index_on_integers(RelationGetRelid(table), record->attnum);
    SysScanDesc scan =
        systable_beginscan(table, index, OidIsValid(index), GetActiveSnapshot(), 1, &key);
    ArrayType *batch = nullptr;
    if (HeapTuple row = systable_getnext(scan)) {
        bool is_null = false;
        const Datum stored = heap_getattr(row, causes->attnum, table->rd_att, &is_null);
        MemoryContext caller = MemoryContextSwitchTo(memory);
        batch = is_null ? nullptr : DatumGetArrayTypePCopy(stored);
        MemoryContextSwitchTo(caller);
    }
    systable_endscan(scan);
    return batch;
}

// Neighbouring rows have their causes in one batch.
struct LastBatch {
    Oid table;
    int64 number;
    ArrayType *elements;
};

ArrayType *batch_for(FunctionCallInfo call, Oid table, int64 number) {
    MemoryContext memory = call->flinfo->fn_mcxt;
    if (call->flinfo->fn_extra == nullptr)
        call->flinfo->fn_extra = MemoryContextAllocZero(memory, sizeof(LastBatch));
    auto *last = static_cast<LastBatch *>(call->flinfo->fn_extra);
    if (last->table == table && last->number == number)
        return last->elements;
    if (last->elements != nullptr)
        pfree(last->elements);
    *last = {};
    Relation opened = open_table(table);
    *last = {table, number, find_batch(opened, number, memory)};
    relation_close(opened, NoLock);
    return last->elements;
}

}  // namespace

CauseWriter::CauseWriter(Writer *others, const Layout *layout)
    : others_(others),
      layout_(layout),
      memory_(AllocSetContextCreate(CurrentMemoryContext, "uadb causes", ALLOCSET_DEFAULT_SIZES)) {}

void CauseWriter::take_from(Row *row) {
    const int field = row->own(Own::causes);
    const bool is_kept = !row->is_null(field) && !has_citus();
    const Datum causes = row->value(field);
    row->set(field, 0, true);
    row->set(row->own(Own::causes_at), 0, true);
    if (!is_kept)
        return;
    const bool repeats =
        last_ != nullptr && datum_image_eq(causes, PointerGetDatum(last_), false, -1);
    if (!repeats) {
        if (batch_bytes_ > TOAST_TUPLE_THRESHOLD)
            flush();
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        last_ = DatumGetArrayTypePCopy(causes);
        last_at_ = batch_number_ * elements_per_batch + (batch_ != nullptr ? batch_->nelems : 0);
        batch_bytes_ += VARSIZE(last_);
        ArrayIterator elements = array_create_iterator(last_, 0, nullptr);
        for (NullableDatum next = {}; array_iterate(elements, &next.value, &next.isnull);)
            batch_ = accumArrayResult(batch_, next.value, next.isnull, JSONBOID, memory_);
        MemoryContextSwitchTo(caller);
    }
    row->set(row->own(Own::causes_at), Int64GetDatum(last_at_));
}

void CauseWriter::flush() {
    if (batch_ == nullptr)
        return;
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    Row row(layout_);
    row.set(row.own(Own::place), Int64GetDatum(causes_place));
    row.set(row.own(Own::record), Int64GetDatum(-batch_number_++));
    row.set(row.own(Own::causes), makeArrayResult(batch_, memory_));
    for (int i = 0; i < layout_->words(); ++i)
        row.set(row.word(i), Int64GetDatum(0));
    MemoryContextSwitchTo(caller);
    others_->add(row);
    batch_ = nullptr;
    batch_bytes_ = 0;
    last_ = nullptr;
    MemoryContextReset(memory_);
}

// A worker of Citus could not look them up.
bool has_causes(const Table *table) {
    return table->own(Own::causes_at) != nullptr && !has_citus();
}

Node *causes_of(const Table *table, const Marker &marker, int index) {
    const int offset = 1 + (marker.width > widest_with_causes_of_each ? Min(index, 0) : index);
    Node *others = as_node(makeConst(REGCLASSOID, -1, InvalidOid, sizeof(Oid),
                                     ObjectIdGetDatum(marker.others), false, true));
    return call(extension_function("_causes_at", {REGCLASSOID, INT8OID, INT8OID}), JSONBOID,
                {others, table->own(Own::causes_at), integer(offset)});
}

}  // namespace uadb::stored

extern "C" {
PG_FUNCTION_INFO_V1(uadb_causes_at);
Datum uadb_causes_at(PG_FUNCTION_ARGS) {
    using uadb::stored::elements_per_batch;
    const int64 at = PG_GETARG_INT64(1);
    ArrayType *batch = uadb::stored::batch_for(fcinfo, PG_GETARG_OID(0), at / elements_per_batch);
    if (batch == nullptr)
        PG_RETURN_NULL();
    int subscript =
        static_cast<int>(at % elements_per_batch + PG_GETARG_INT64(2) % elements_per_batch + 1);
    const Datum found =
        array_ref(batch, 1, &subscript, -1, -1, false, TYPALIGN_INT, &fcinfo->isnull);
    return fcinfo->isnull ? found : datumCopy(found, false, -1);
}
}

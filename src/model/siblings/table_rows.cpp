#include "model/siblings/table_rows.h"

extern "C" {
#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace uadb {

// The copy of the descriptor is not counted as a reference, which nothing would give back.
TableRows::TableRows(Oid table) : table_(table), memory_(CurrentMemoryContext) {
    Relation opened = table_open(table, AccessShareLock);
    columns_ = CreateTupleDescCopyConstr(RelationGetDescr(opened));
    fetched_ = MakeSingleTupleTableSlot(columns_, table_slot_callbacks(opened));
    table_close(opened, NoLock);
}

TupleTableSlot *TableRows::new_copy() const {
    return in_memory(memory_,
                     [this] { return MakeSingleTupleTableSlot(columns_, &TTSOpsHeapTuple); });
}

void TableRows::copy_fetched(TupleTableSlot *copy) const {
    ExecCopySlot(copy, fetched_);
    copy->tts_tid = fetched_->tts_tid;
    copy->tts_tableOid = table_;
}

void TableRows::fetch(Address address, TupleTableSlot *copy) const {
    CHECK_FOR_INTERRUPTS();
    ItemPointerData ctid = ctid_at(address);
    Relation table = table_open(table_, NoLock);
    if (!table_tuple_fetch_row_version(table, &ctid, SnapshotAny, fetched_))
        elog(ERROR, "uadb lost a row of \"%s\"", get_rel_name(table_));
    copy_fetched(copy);
    ExecClearTuple(fetched_);
    table_close(table, NoLock);
}

// The server's table_index_fetch_tuple would also try to prune the block for each.
void TableRows::visit_versions(const Address *entries, int count, Function<void()> visit) const {
    CHECK_FOR_INTERRUPTS();
    Relation table = table_open(table_, NoLock);
    Buffer buffer = InvalidBuffer;
    HeapTupleData *version = &reinterpret_cast<BufferHeapTupleTableSlot *>(fetched_)->base.tupdata;
    for (int i = 0; i < count; ++i) {
        if (i == 0 || block_at(entries[i]) != block_at(entries[i - 1]))
            buffer = ReleaseAndReadBuffer(buffer, table, block_at(entries[i]));
        ItemPointerData ctid = ctid_at(entries[i]);
        LockBuffer(buffer, BUFFER_LOCK_SHARE);
        const bool is_visible = heap_hot_search_buffer(&ctid, table, buffer, GetActiveSnapshot(),
                                                       version, nullptr, true);
        LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
        if (!is_visible)
            continue;
        version->t_self = ctid;
        ExecStoreBufferHeapTuple(version, fetched_, buffer);
        visit();
    }
    ExecClearTuple(fetched_);
    if (BufferIsValid(buffer))
        ReleaseBuffer(buffer);
    table_close(table, NoLock);
}

int TableRows::copy_run(Run run, char *page, HeapTupleData *rows) const {
    CHECK_FOR_INTERRUPTS();
    Relation table = table_open(table_, NoLock);
    const Buffer buffer = ReadBuffer(table, block_at(run.start));
    LockBuffer(buffer, BUFFER_LOCK_SHARE);
    Page block = BufferGetPage(buffer);
    int count = 0;
    for (int i = 0; i < run.count; ++i) {
        HeapTupleData &row = rows[count];
        ItemPointerData ctid = ctid_at(run.start + i);
        if (!run.are_entries) {
            ItemId line = PageGetItemId(block, ctid.ip_posid);
            row.t_data = reinterpret_cast<HeapTupleHeader>(PageGetItem(block, line));
            row.t_len = ItemIdGetLength(line);
        } else if (!heap_hot_search_buffer(&ctid, table, buffer, GetActiveSnapshot(), &row, nullptr,
                                           true)) {
            continue;
        }
        char *copy = page + (reinterpret_cast<char *>(row.t_data) - block);
        row.t_data = static_cast<HeapTupleHeader>(memcpy(copy, row.t_data, row.t_len));
        row.t_self = ctid;
        row.t_tableOid = table_;
        ++count;
    }
    UnlockReleaseBuffer(buffer);
    table_close(table, NoLock);
    return count;
}

RowKeys::RowKeys(Keys keys)
    : keys_(keys),
      compiled_(make_array<Compiled>(keys.size())),
      context_(CreateStandaloneExprContext()) {
    for (int i = 0; i < keys.size(); ++i) {
        Node *value = keys[i]->value;
        Compiled &compiled = compiled_[i];
        if (IsA(value, Var) && castNode(Var, value)->varattno > 0)
            compiled.column = castNode(Var, value)->varattno;
        else
            compiled.expression =
                ExecInitExpr(expression_planner(reinterpret_cast<Expr *>(value)), nullptr);
        get_typlenbyval(exprType(value), &compiled.length, &compiled.by_value);
        if (keys[i]->order == nullptr)
            continue;
        compiled.order.ssup_cxt = CurrentMemoryContext;
        compiled.order.ssup_collation = exprCollation(value);
        PrepareSortSupportFromOrderingOp(keys[i]->order->sortop, &compiled.order);
    }
}

void RowKeys::values(TupleTableSlot *row, NullableDatum *results) const {
    for (int key = 0; key < count(); ++key)
        results[key] = value(key, row);
}

// An expression's result may last only until it is evaluated again.
int RowKeys::compare(TupleTableSlot *left, TupleTableSlot *right) const {
    int order = 0;
    for (int key = 0; order == 0 && key < count(); ++key) {
        const NullableDatum first = value(key, left);
        const NullableDatum kept = compiled_[key].expression != nullptr ? copy(key, first) : first;
        order = compare(key, kept, value(key, right));
    }
    return order;
}

MemoryContext scratch_memory() {
    return AllocSetContextCreate(CurrentMemoryContext, "uadb siblings", ALLOCSET_DEFAULT_SIZES);
}

}  // namespace uadb

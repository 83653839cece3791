#include "model/siblings/index_entries.h"

extern "C" {
#include "access/nbtree.h"
#include "access/relscan.h"
#include "access/table.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace uadb {

namespace {

constexpr int entries_ahead = 1024;
// A descent of the index takes about as long as reading this many entries.
constexpr int entries_per_descent = 64;
constexpr int longest_pause = 4096;

}  // namespace

Directory::Directory(Oid table, Oid index, int columns)
    : table_(table),
      index_(index),
      column_count_(columns),
      columns_(make_array<Column>(columns)),
      equal_(make_array<ScanKeyData>(columns)),
      from_(make_array<ScanKeyData>(columns + 1)),
      id_memory_(AllocSetContextCreate(CurrentMemoryContext, "uadb ids", ALLOCSET_SMALL_SIZES)),
      ids_(make_array<Datum>(entries_ahead * columns)),
      starts_(make_array<int>(entries_ahead + 1)),
      entries_(make_array<ItemPointerData>(entries_ahead)),
      entry_capacity_(entries_ahead) {
    Relation opened = index_open(index, AccessShareLock);
    for (int i = 0; i < columns; ++i)
        describe_column(opened, i);
    index_close(opened, NoLock);
    if (columns > 1) {
        from_[columns].sk_flags |= SK_ROW_END;
        from_->sk_flags = SK_ROW_HEADER;
        from_->sk_attno = 1;
        from_->sk_strategy = BTGreaterEqualStrategyNumber;
        from_->sk_argument = PointerGetDatum(from_ + 1);
    }
}

void Directory::describe_column(Relation index, int number) {
    const auto position = static_cast<AttrNumber>(number + 1);
    const Oid family = index->rd_opfamily[number];
    const Oid type = index->rd_opcintype[number];
    const Oid collation = index->rd_indcollation[number];
    Column &column = columns_[number];
    column.length = TupleDescAttr(index->rd_att, number)->attlen;
    column.by_value = TupleDescAttr(index->rd_att, number)->attbyval;
    column.order.ssup_cxt = CurrentMemoryContext;
    column.order.ssup_collation = collation;
    column.order.ssup_attno = position;
    PrepareSortSupportFromIndexRel(index, BTLessStrategyNumber, &column.order);

    const auto set_key = [=](ScanKey key, StrategyNumber strategy) {
        const Oid comparison =
            get_opfamily_member(family, type, type, static_cast<int16>(strategy));
        ScanKeyEntryInitialize(key, 0, position, strategy, type, collation, get_opcode(comparison),
                               0);
    };
    set_key(&equal_[number], BTEqualStrategyNumber);
    if (column_count_ == 1)
        set_key(from_, BTGreaterEqualStrategyNumber);
    else
        ScanKeyEntryInitialize(&from_[position], SK_ROW_MEMBER, position,
                               BTGreaterEqualStrategyNumber, type, collation,
                               get_opfamily_proc(family, type, type, BTORDER_PROC), 0);
}

void Directory::move_to(const NullableDatum *id) {
    if (!find_among_known(id)) {
        decide_on_reading_ahead();
        read(id);
    }
    ++ids_used_;
}

bool Directory::find_among_known(const NullableDatum *id) {
    int low = 0;
    int high = id_count_;
    for (int middle = Min(current_ + 1, high - 1); low < high; middle = (low + high) / 2) {
        const int order = compare(id, middle);
        if (order == 0) {
            current_ = middle;
            return true;
        }
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return false;
}

void Directory::decide_on_reading_ahead() {
    if (reads_ahead_) {
        const bool paid_off = ids_used_ >= entries_ahead / entries_per_descent;
        pause_ = paid_off ? 0 : Min(2 * pause_ + 1, longest_pause);
        waiting_ = pause_;
    }
    reads_ahead_ = waiting_ == 0;
    waiting_ -= reads_ahead_ ? 0 : 1;
    ids_used_ = 0;
}

// Entries stay valid after the scan, as those of a bitmap scan do: a row that takes the place of a
// dead one is too new to be visible.
void Directory::read(const NullableDatum *id) {
    for (int i = 0; i < column_count_; ++i)
        equal_[i].sk_argument = from_[column_count_ == 1 ? 0 : i + 1].sk_argument = id[i].value;
    id_count_ = 0;
    current_ = 0;
    MemoryContextReset(id_memory_);
    add_id(id);

    Relation table = table_open(table_, AccessShareLock);
    Relation index = index_open(index_, AccessShareLock);
    const int key_count = reads_ahead_ ? 1 : column_count_;
    IndexScanDesc scan = index_beginscan(table, index, GetActiveSnapshot(), key_count, 0);
    scan->xs_want_itup = reads_ahead_;
    index_rescan(scan, reads_ahead_ ? from_ : equal_, key_count, nullptr, 0);
    collect(scan);
    index_endscan(scan);
    if (count() == 0)
        ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
                        errmsg("index \"%s\" lacks a row of its table", get_rel_name(index_)),
                        errhint("REINDEX it.")));
    index_close(index, NoLock);
    table_close(table, NoLock);
}

// Stops only between two ids.
void Directory::collect(IndexScanDesc scan) {
    NullableDatum id[INDEX_MAX_KEYS];
    while (const ItemPointerData *entry = index_getnext_tid(scan, ForwardScanDirection)) {
        if (reads_ahead_) {
            bool has_null = false;
            for (int i = 0; i < column_count_; ++i) {
                id[i].value = index_getattr(scan->xs_itup, i + 1, scan->xs_itupdesc, &id[i].isnull);
                has_null |= id[i].isnull;
            }
            if (has_null)
                return;
            if (compare(id, id_count_ - 1) != 0) {
                if (starts_[id_count_] >= entries_ahead || id_count_ == entries_ahead)
                    return;
                add_id(id);
            }
        }
        if (starts_[id_count_] == entry_capacity_) {
            entry_capacity_ *= 2;
            entries_ = static_cast<ItemPointerData *>(
                repalloc(entries_, sizeof(ItemPointerData) * entry_capacity_));
        }
        entries_[starts_[id_count_]++] = *entry;
    }
}

void Directory::add_id(const NullableDatum *id) {
    MemoryContext caller = MemoryContextSwitchTo(id_memory_);
    for (int i = 0; i < column_count_; ++i) {
        const Column &column = columns_[i];
        ids_[id_count_ * column_count_ + i] =
            column.by_value ? id[i].value : datumCopy(id[i].value, false, column.length);
    }
    MemoryContextSwitchTo(caller);
    ++id_count_;
    starts_[id_count_] = starts_[id_count_ - 1];
}

}  // namespace uadb

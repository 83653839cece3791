// A few rows are looked up in the index one by one. While ids arrive roughly in order, or once so
// many have arrived that it pays in any order, each descent reads on and notes which rows are
// alone, and which lie beside their siblings. A large query then costs about one pass over the
// index.
//
// Entries stay valid after their scan, as those of a bitmap scan do: a row that takes the place of
// a dead one is too new to be visible.
#include "model/siblings/address_map.h"
#include "model/siblings/directory.h"

extern "C" {
#include "access/genam.h"
#include "access/nbtree.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
}

namespace uadb {

namespace {

constexpr int entries_ahead = 1024;
// The entries of an id with more than this are not kept.
constexpr int most_entries_of_one = 64;
// A descent of the index takes about as long as reading this many entries.
constexpr int entries_per_descent = 64;
constexpr int longest_pause = 4096;

class IndexDirectory final : public Directory {
public:
    IndexDirectory(const TableRows *rows, const RowKeys *id, Oid index)
        : rows_(rows),
          id_(id),
          width_(id->count()),
          index_(index),
          memory_(CurrentMemoryContext),
          equal_(make_array<ScanKeyData>(width_)),
          from_(make_array<ScanKeyData>(width_ + 1)),
          id_memory_(scratch_memory()),
          ids_(static_cast<NullableDatum *>(
              palloc(sizeof(NullableDatum) * (entries_ahead + 1) * width_))) {
        Relation opened = index_open(index, AccessShareLock);
        for (int i = 0; i < width_; ++i)
            make_scan_keys(opened, i);
        descents_worth_a_pass_ = Max(opened->rd_rel->reltuples, 0.0) / entries_per_descent / 2;
        index_close(opened, NoLock);
        if (width_ > 1) {
            from_[width_].sk_flags |= SK_ROW_END;
            from_->sk_flags = SK_ROW_HEADER;
            from_->sk_attno = 1;
            from_->sk_strategy = BTGreaterEqualStrategyNumber;
            from_->sk_argument = PointerGetDatum(from_ + 1);
        }
    }

    bool is_known_alone(Address address) override {
        const bool known =
            address == last_alone_ || (noted_ != nullptr && noted_->is_alone(address));
        uses_ += known && address != last_alone_ ? 1 : 0;
        last_alone_ = known ? address : last_alone_;
        return known;
    }

    Run run_around(Address address) override {
        const Run run = noted_ != nullptr ? noted_->run_around(address) : Run{};
        uses_ += run.count > 0 ? 1 : 0;
        return run;
    }

    Found find(const NullableDatum *id, Address address, uint64 most,
               Function<void()> visit) override {
        if (!find_among_kept(id)) {
            const bool was_passed = noted_ != nullptr && noted_->has(address);
            const bool goes_on = !was_passed && decide_on_reading_ahead();
            scan_from(id, goes_on, [=](IndexScanDesc scan) { keep_entries(scan, goes_on); });
        }
        ++uses_;
        const Address *entries = entries_ + starts_[current_];
        const int count = starts_[current_ + 1] - starts_[current_];
        if (count == 0)
            ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
                            errmsg("index \"%s\" lacks a row of its table", get_rel_name(index_)),
                            errhint("REINDEX it.")));
        if (count == 1) {
            last_alone_ = entries[0];
            return Found::alone;
        }
        if (static_cast<uint64>(count) > most)
            return Found::too_many;
        if (count > most_entries_of_one)
            visit_all(id, visit);
        else
            rows_->visit_versions(entries, count, visit);
        return Found::visited;
    }

private:
    void make_scan_keys(Relation index, int column) {
        const auto position = static_cast<AttrNumber>(column + 1);
        const Oid family = index->rd_opfamily[column];
        const Oid type = index->rd_opcintype[column];
        const Oid collation = index->rd_indcollation[column];
        const auto set_key = [=](ScanKey key, StrategyNumber strategy) {
            const Oid comparison =
                get_opfamily_member(family, type, type, static_cast<int16>(strategy));
            ScanKeyEntryInitialize(key, 0, position, strategy, type, collation,
                                   get_opcode(comparison), 0);
        };
        set_key(&equal_[column], BTEqualStrategyNumber);
        if (width_ == 1)
            set_key(from_, BTGreaterEqualStrategyNumber);
        else
            ScanKeyEntryInitialize(&from_[position], SK_ROW_MEMBER, position,
                                   BTGreaterEqualStrategyNumber, type, collation,
                                   get_opfamily_proc(family, type, type, BTORDER_PROC), 0);
    }

    NullableDatum *kept_id(int number) const { return ids_ + static_cast<size_t>(number) * width_; }

    bool find_among_kept(const NullableDatum *id) {
        int low = 0;
        int high = id_count_;
        while (low < high) {
            current_ = (low + high) / 2;
            const int order = id_->compare(id, kept_id(current_));
            if (order == 0)
                return true;
            if (order < 0)
                high = current_;
            else
                low = current_ + 1;
        }
        id_count_ = current_ = 0;
        MemoryContextReset(id_memory_);
        keep_id(id);
        return false;
    }

    bool decide_on_reading_ahead() {
        if (reads_ahead_) {
            const bool paid_off = uses_ >= entries_ahead / entries_per_descent;
            pause_ = paid_off ? 0 : Min(2 * pause_ + 1, longest_pause);
            waiting_ = pause_;
        }
        const bool pays_in_any_order =
            ++descents_ > descents_worth_a_pass_ && noted_ != nullptr && !noted_->forgets();
        reads_ahead_ = waiting_ == 0 || pays_in_any_order;
        waiting_ -= reads_ahead_ ? 0 : 1;
        uses_ = 0;
        return reads_ahead_;
    }

    template <typename F>
    void scan_from(const NullableDatum *id, bool goes_on, F read) {
        for (int i = 0; i < width_; ++i)
            equal_[i].sk_argument = from_[width_ == 1 ? 0 : i + 1].sk_argument = id[i].value;
        Relation table = table_open(rows_->table(), NoLock);
        if (goes_on && noted_ == nullptr)
            noted_ = in_memory(memory_,
                               [=] { return make<AddressMap>(RelationGetNumberOfBlocks(table)); });
        Relation index = index_open(index_, NoLock);
        const int key_count = goes_on ? 1 : width_;
        IndexScanDesc scan = index_beginscan(table, index, GetActiveSnapshot(), key_count, 0);
        scan->xs_want_itup = goes_on;
        index_rescan(scan, goes_on ? from_ : equal_, key_count, nullptr, 0);
        read(scan);
        index_endscan(scan);
        index_close(index, NoLock);
        table_close(table, NoLock);
    }

    // The last id that it keeps has all its entries, or one more than can be kept.
    void keep_entries(IndexScanDesc scan, bool goes_on) {
        NullableDatum id[INDEX_MAX_KEYS];
        while (const ItemPointerData *entry = index_getnext_tid(scan, ForwardScanDirection)) {
            if (goes_on) {
                bool has_null = false;
                for (int i = 0; i < width_; ++i) {
                    id[i].value =
                        index_getattr(scan->xs_itup, i + 1, scan->xs_itupdesc, &id[i].isnull);
                    has_null |= id[i].isnull;
                }
                if (has_null || id_->compare(id, kept_id(id_count_ - 1)) != 0) {
                    note_last_id();
                    if (has_null || starts_[id_count_] >= entries_ahead ||
                        id_count_ == entries_ahead || noted_->has(address_of(entry)))
                        return;
                    keep_id(id);
                }
            }
            entries_[starts_[id_count_]++] = address_of(entry);
            if (starts_[id_count_] - starts_[id_count_ - 1] > most_entries_of_one)
                return;
        }
        if (goes_on)
            note_last_id();
    }

    void note_last_id() {
        const int count = starts_[id_count_] - starts_[id_count_ - 1];
        if (count > 0)
            noted_->add(entries_ + starts_[id_count_ - 1], count);
    }

    void keep_id(const NullableDatum *id) {
        in_memory(id_memory_, [&] {
            for (int i = 0; i < width_; ++i)
                kept_id(id_count_)[i] = id_->copy(i, id[i]);
        });
        ++id_count_;
        starts_[id_count_] = starts_[id_count_ - 1];
    }

    void visit_all(const NullableDatum *id, Function<void()> visit) {
        scan_from(id, false, [&](IndexScanDesc scan) {
            while (index_getnext_slot(scan, ForwardScanDirection, rows_->fetched())) {
                CHECK_FOR_INTERRUPTS();
                visit();
            }
            ExecClearTuple(rows_->fetched());
        });
    }

    const TableRows *rows_;
    const RowKeys *id_;
    int width_;
    Oid index_;
    MemoryContext memory_;
    ScanKey equal_;
    // One key, or a row comparison followed by its members.
    ScanKey from_;

    // An entry has the address of the first version of a row that was updated within its block.
    // Such a row is not found here, but among the kept ids.
    AddressMap *noted_ = nullptr;
    Address last_alone_ = 0;

    // The ids last read, in order, and where the entries of each start.
    MemoryContext id_memory_;
    NullableDatum *ids_;
    int id_count_ = 0;
    int current_ = 0;
    int starts_[entries_ahead + 2] = {};
    Address entries_[entries_ahead + most_entries_of_one + 1] = {};

    bool reads_ahead_ = false;
    // How many rows the last descent has served.
    uint64 uses_ = 0;
    double descents_ = 0;
    double descents_worth_a_pass_;
    // How many ids to look up one by one after reading ahead was in vain, and how many are left.
    int pause_ = 4;
    int waiting_ = 4;
};

}  // namespace

Directory *index_directory(const TableRows *rows, const RowKeys *id, Oid index) {
    return make<IndexDirectory>(rows, id, index);
}

}  // namespace uadb

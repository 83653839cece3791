// Without an index, one pass over the table finds the few ids that have several rows:
//
//  1. Each row gives one number, with a hash of its id in the high bits and its address in the low.
//  2. A Bloom filter finds the hashes that may occur twice, and only their numbers are sorted.
//  3. Those that do share their hash are kept in that order, and their addresses marked.
//
// A row whose address is not marked is alone. The others find their siblings by the hash.
//
// Alternatives mostly lie side by side. Such a run gives one number in step 1, and a second bit for
// each address tells where it goes on. If no other row shares its hash, it needs nothing more.
#include <algorithm>
#include <numeric>

#include "model/siblings/x_tuple.h"
#include "pg/identity.h"
#include "pg/sorter.h"
#include "pg/spool.h"

extern "C" {
#include "access/table.h"
#include "access/tableam.h"
#include "port/pg_bitutils.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

// With 16 bits for each row, a Bloom filter takes about 1% of the hashes for ones that it has seen.
constexpr uint64 rows_per_word = 4;
// Addresses are marked in a row of bits, with this distance from one block to the next.
// There is room for the line after the last.
constexpr uint64 marks_per_block = (MaxHeapTuplesPerPage + 2) | 1;
// The rows of a longer one are found by their hash, like those of any large x-tuple.
constexpr int longest_run = most_in_small;

// A power of two, as near to `wanted` as `bytes` allow.
uint64 word_count(uint64 wanted, Size bytes) {
    return Min(pg_nextpower2_64(wanted + 1), pg_prevpower2_64(bytes / sizeof(uint64)));
}

uint64 *zero_words(uint64 count) {
    return static_cast<uint64 *>(
        palloc_extended(count * sizeof(uint64), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO));
}

// Each bit of the result depends on every bit of `number`, and no two numbers give the same.
uint64 mixed(uint64 number) {
    constexpr uint64 odd = UINT64CONST(0x9e3779b97f4a7c15);
    number = (number ^ number >> 32) * odd;
    number = (number ^ number >> 29) * odd;
    return number ^ number >> 32;
}

// Tells the hashes that were added more than once, and takes a few others for such.
class Repeats {
public:
    explicit Repeats(uint64 count)
        : mask_(word_count(count / rows_per_word, memory_limit() / 2) - 1),
          words_(zero_words(2 * (mask_ + 1))) {}

    void add(uint64 hash) {
        const uint64 mixed_hash = mixed(hash);
        uint64 *words = words_for(mixed_hash);
        const uint64 bits = bits_for(mixed_hash);
        words[twice] |= (words[once] & bits) == bits ? bits : 0;
        words[once] |= bits;
    }

    bool has(uint64 hash) const {
        const uint64 mixed_hash = mixed(hash);
        return (words_for(mixed_hash)[twice] & bits_for(mixed_hash)) == bits_for(mixed_hash);
    }

private:
    enum Word { once, twice };

    static uint64 bits_for(uint64 mixed_hash) {
        return uint64{1} << (mixed_hash >> 58) | uint64{1} << (mixed_hash >> 52 & 63) |
               uint64{1} << (mixed_hash >> 46 & 63);
    }
    uint64 *words_for(uint64 mixed_hash) const { return words_ + 2 * (mixed_hash & mask_); }

    uint64 mask_;
    uint64 *words_;
};

template <typename F>
void each_by_external_sort(Spool *entries, F visit) {
    Sorter sorter(Keys{ascending(integer(0))}, 1);
    for (uint64 i = 0; i < entries->size(); ++i) {
        const NullableDatum entry{UInt64GetDatum(entries->at(i)), false};
        sorter.add(&entry);
    }
    while (const TupleTableSlot *sorted = sorter.next())
        visit(DatumGetUInt64(sorted->tts_values[0]));
}

// Hashes are uniform, so their first bits deal the entries into runs of a few each.
template <typename F>
void each_in_order(Spool *entries, F visit) {
    constexpr uint64 entries_per_run = 8;
    const uint64 count = entries->size();
    if (count * sizeof(uint64) > memory_limit())
        return each_by_external_sort(entries, visit);
    const int run_bits = static_cast<int>(pg_ceil_log2_64(count / entries_per_run + 1));
    const auto run_of = [=](uint64 entry) { return entry >> (63 - run_bits); };
    const uint64 run_count = uint64{1} << run_bits;
    uint64 *next = zero_words(run_count + 1);
    for (uint64 i = 0; i < count; ++i)
        ++next[run_of(entries->at(i)) + 1];
    std::partial_sum(next, next + run_count, next);
    uint64 *sorted = zero_words(count);
    for (uint64 i = 0; i < count; ++i)
        sorted[next[run_of(entries->at(i))]++] = entries->at(i);
    for (uint64 run = 0, start = 0; run < run_count; start = next[run++]) {
        CHECK_FOR_INTERRUPTS();
        std::sort(sorted + start, sorted + next[run]);
        std::for_each(sorted + start, sorted + next[run], visit);
    }
}

class HashDirectory final : public Directory {
public:
    HashDirectory(const TableRows *rows, const RowKeys *id)
        : rows_(rows),
          id_(id),
          functions_(make_array<FmgrInfo>(id->count())),
          collations_(make_array<Oid>(id->count())),
          other_id_(make_array<NullableDatum>(id->count())),
          row_memory_(scratch_memory()),
          shared_(make<Spool>(memory_limit() / 2)) {
        for (int i = 0; i < id->count(); ++i) {
            Node *value = id->keys()[i]->value;
            const TypeCacheEntry *type =
                lookup_type_cache(base_type(value), TYPECACHE_HASH_EXTENDED_PROC);
            if (!type->typbyval || !equal_implies_identical(value))
                fmgr_info(type->hash_extended_proc, &functions_[i]);
            collations_[i] = exprCollation(value);
        }
        Relation table = table_open(rows->table(), NoLock);
        const uint64 blocks = RelationGetNumberOfBlocks(table);
        address_bits_ = static_cast<int>(pg_ceil_log2_64(blocks + 1)) + line_bits;
        const uint64 mark_words = word_count(blocks * marks_per_block / 64, memory_limit() / 2);
        mark_mask_ = mark_words * 64 - 1;
        marks_ = zero_words(mark_words);
        if (blocks * marks_per_block <= mark_mask_)
            continues_ = zero_words(mark_words);

        MemoryContext memory = scratch_memory();
        in_memory(memory, [&] { keep_shared(repeated(entries_of(table))); });
        MemoryContextDelete(memory);
        table_close(table, NoLock);
    }

    bool is_known_alone(Address address) override { return !has_bit(marks_, address); }

    Run run_around(Address address) override {
        while (continues_run(address))
            --address;
        int count = 1;
        while (continues_run(address + count))
            ++count;
        return {address, count > 1 ? count : 0, false};
    }

    Found find(const NullableDatum *id, Address /*address*/, uint64 most,
               Function<void()> visit) override {
        const uint64 hash = hash_of(id);
        const uint64 first = shared_->lower_bound(0, shared_->size(), hash << address_bits_);
        uint64 end = first;
        while (end < shared_->size() && end - first <= most &&
               shared_->at(end) >> address_bits_ == hash)
            ++end;
        if (end == first || end - first > most)
            return end == first ? Found::alone : Found::too_many;

        Relation table = table_open(rows_->table(), NoLock);
        for (uint64 i = first; i < end; ++i) {
            CHECK_FOR_INTERRUPTS();
            ItemPointerData ctid = ctid_at(address_in(shared_->at(i)));
            if (table_tuple_fetch_row_version(table, &ctid, SnapshotAny, rows_->fetched()) &&
                fetched_row_has(id))
                visit();
        }
        ExecClearTuple(rows_->fetched());
        table_close(table, NoLock);
        return Found::visited;
    }

private:
    // It leaves the sign bit clear, so that entries sort as bigints.
    uint64 hash_of(const NullableDatum *id) const {
        uint64 hash = 0;
        for (int i = 0; i < id_->count(); ++i) {
            const Datum own =
                OidIsValid(functions_[i].fn_oid)
                    ? FunctionCall2Coll(&functions_[i], collations_[i], id[i].value, 0)
                    : id[i].value;
            hash = mixed(hash + DatumGetUInt64(own) + 1);
        }
        return hash >> (address_bits_ + 1);
    }

    Address address_in(uint64 entry) const { return entry & ((uint64{1} << address_bits_) - 1); }
    uint64 mark_of(Address address) const {
        return (block_at(address) * marks_per_block + line_at(address)) & mark_mask_;
    }

    bool has_bit(const uint64 *bits, Address address) const {
        return (bits[mark_of(address) / 64] >> mark_of(address) % 64 & 1) != 0;
    }
    void set_bit(uint64 *bits, Address address, bool value) const {
        const uint64 bit = uint64{1} << mark_of(address) % 64;
        uint64 &word = bits[mark_of(address) / 64];
        word = value ? word | bit : word & ~bit;
    }
    bool continues_run(Address address) const {
        return continues_ != nullptr && has_bit(continues_, address);
    }

    bool fetched_row_has(const NullableDatum *id) const {
        MemoryContextReset(row_memory_);
        return in_memory(row_memory_, [&] {
            id_->values(rows_->fetched(), other_id_);
            return id_->compare(id, other_id_) == 0;
        });
    }

    Spool *entries_of(Relation table) const {
        auto *entries = make<Spool>(memory_limit());
        TupleTableSlot *row = rows_->fetched();
        TableScanDesc scan =
            table_beginscan_strat(table, GetActiveSnapshot(), 0, nullptr, true, false);
        // The id and the entry of the row before.
        auto *last_id = make_array<NullableDatum>(id_->count());
        uint64 last_entry = 0;
        int run_length = 0;
        MemoryContext id_memory = scratch_memory();
        while (table_scan_getnextslot(scan, ForwardScanDirection, row)) {
            if (!row_memory_->isReset)
                MemoryContextReset(row_memory_);
            const uint64 entry = in_memory(row_memory_, [&] { return entry_of(row); });
            const bool continues =
                last_entry != 0 && entry == last_entry + 1 && continues_ != nullptr &&
                run_length < longest_run &&
                in_memory(row_memory_, [&] { return id_->compare(last_id, other_id_) == 0; });
            last_entry = entry;
            run_length = continues ? run_length + 1 : 1;
            if (continues) {
                set_bit(continues_, address_in(entry), true);
                set_bit(marks_, address_in(entry) - 1, true);
                set_bit(marks_, address_in(entry), true);
            } else if (entry != 0) {
                entries->add(entry);
                if (!id_memory->isReset)
                    MemoryContextReset(id_memory);
                in_memory(id_memory, [&] {
                    for (int i = 0; i < id_->count(); ++i)
                        last_id[i] = id_->copy(i, other_id_[i]);
                });
            }
        }
        ExecClearTuple(row);
        table_endscan(scan);
        return entries;
    }

    // 0 if its id has a NULL. Leaves the id in other_id_.
    uint64 entry_of(TupleTableSlot *row) const {
        for (int i = 0; i < id_->count(); ++i) {
            other_id_[i] = id_->value(i, row);
            if (other_id_[i].isnull)
                return 0;
        }
        return hash_of(other_id_) << address_bits_ | address_of(&row->tts_tid);
    }

    Spool *repeated(Spool *entries) const {
        Repeats repeats(entries->size());
        for (uint64 i = 0; i < entries->size(); ++i) {
            CHECK_FOR_INTERRUPTS();
            repeats.add(entries->at(i) >> address_bits_);
        }
        auto *found = make<Spool>(memory_limit() / 2);
        for (uint64 i = 0; i < entries->size(); ++i) {
            CHECK_FOR_INTERRUPTS();
            if (repeats.has(entries->at(i) >> address_bits_))
                found->add(entries->at(i));
        }
        return found;
    }

    // No entry is 0, since lines are numbered from 1.
    void keep_shared(Spool *entries) {
        uint64 previous = 0;
        bool previous_is_kept = false;
        each_in_order(entries, [&](uint64 entry) {
            const bool shares = previous != 0 && (previous ^ entry) >> address_bits_ == 0;
            if (shares && !previous_is_kept)
                keep(previous);
            if (shares)
                keep(entry);
            previous = entry;
            previous_is_kept = shares;
        });
    }

    // A run is not all of its id, so its rows are kept one by one.
    void keep(uint64 entry) {
        do {
            shared_->add(entry);
            set_bit(marks_, address_in(entry), true);
            if (continues_ != nullptr)
                set_bit(continues_, address_in(entry), false);
        } while (continues_run(address_in(++entry)));
    }

    const TableRows *rows_;
    const RowKeys *id_;
    // Unset for a value that is its own hash: the server's functions fold 64 bits to 32.
    FmgrInfo *functions_;
    Oid *collations_;
    NullableDatum *other_id_;
    MemoryContext row_memory_;

    int address_bits_;
    // The entries whose hash is not theirs alone, in order.
    Spool *shared_;
    // In a large table several addresses have one bit.
    uint64 *marks_;
    uint64 mark_mask_;
    // The rows that go on from the row before. Null where addresses would share their bits.
    uint64 *continues_ = nullptr;
};

}  // namespace

Directory *hash_directory(const TableRows *rows, const RowKeys *id) {
    return make<HashDirectory>(rows, id);
}

}  // namespace uadb

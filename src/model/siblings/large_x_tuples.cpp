#include "model/siblings/large_x_tuples.h"

#include "pg/sorter.h"

extern "C" {
#include "lib/rbtree.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

constexpr int spool_count = 4;

// A column of a sort for an address, a place or a count.
Key *number_column() { return ascending(integer(0)); }
NullableDatum as_datum(uint64 number) { return {UInt64GetDatum(number), false}; }
uint64 number_in(const TupleTableSlot *row, int column) {
    return DatumGetUInt64(row->tts_values[column]);
}

void read_columns(const TupleTableSlot *row, int first, int count, NullableDatum *values) {
    for (int i = 0; i < count; ++i)
        values[i] = {row->tts_values[first + i], row->tts_isnull[first + i]};
}

}  // namespace

struct LargeXTuples::Entry {
    RBTNode node;
    const NullableDatum *id;
    uint64 first_address;
    uint64 size;
    uint64 first_leader;
    uint64 end_of_leaders;
};

class LargeXTuples::View final : public XTuple {
public:
    explicit View(const LargeXTuples *all) : all_(all), row_(all->choosing_->rows->new_copy()) {}

    XTuple *of(const Entry *entry) {
        entry_ = entry;
        return entry != nullptr ? this : nullptr;
    }

    uint64 size() const override { return entry_->size; }
    Address address(uint64 place) override {
        return all_->addresses_->at(entry_->first_address + place);
    }
    TupleTableSlot *row(uint64 place) override {
        all_->choosing_->rows->fetch(address(place), row_);
        return row_;
    }
    uint64 place_of_member(uint64 member) override { return all_->places_->at(member); }

    Part part_led_by(Address leader) override {
        const uint64 found =
            all_->leaders_->lower_bound(entry_->first_leader, entry_->end_of_leaders, leader);
        if (found == entry_->end_of_leaders || all_->leaders_->at(found) != leader)
            return {};
        return {all_->parts_->at(2 * found), all_->parts_->at(2 * found + 1)};
    }

private:
    const LargeXTuples *all_;
    TupleTableSlot *row_;
    const Entry *entry_ = nullptr;
};

LargeXTuples::LargeXTuples(const Choosing *choosing, Directory *directory)
    : choosing_(choosing),
      directory_(directory),
      memory_(CurrentMemoryContext),
      entries_(rbt_create(
          sizeof(Entry),
          [](const RBTNode *one, const RBTNode *other, void *all) {
              return static_cast<LargeXTuples *>(all)->choosing_->id->compare(
                  reinterpret_cast<const Entry *>(one)->id,
                  reinterpret_cast<const Entry *>(other)->id);
          },
          [](RBTNode *, const RBTNode *, void *) {},
          [](void *all) {
              return static_cast<RBTNode *>(
                  MemoryContextAlloc(static_cast<LargeXTuples *>(all)->memory_, sizeof(Entry)));
          },
          nullptr, this)),
      view_(make<View>(this)),
      addresses_(make<Spool>(memory_limit() / spool_count)),
      places_(make<Spool>(memory_limit() / spool_count)),
      leaders_(make<Spool>(memory_limit() / spool_count)),
      parts_(make<Spool>(memory_limit() / spool_count)) {}

XTuple *LargeXTuples::find(const NullableDatum *id) {
    Entry wanted{};
    wanted.id = id;
    return view_->of(reinterpret_cast<const Entry *>(rbt_find(entries_, &wanted.node)));
}

XTuple *LargeXTuples::add(const NullableDatum *id) {
    Entry entry{};
    entry.first_address = addresses_->size();
    entry.first_leader = leaders_->size();
    MemoryContext scratch = scratch_memory();
    in_memory(scratch, [&] {
        Sorter *leaders = sorted_leaders(sorted_by_part(sorted_by_preference(id)));
        while (const TupleTableSlot *leader = leaders->next()) {
            leaders_->add(number_in(leader, 0));
            parts_->add(number_in(leader, 1));
            parts_->add(number_in(leader, 2));
        }
    });
    MemoryContextDelete(scratch);
    entry.size = addresses_->size() - entry.first_address;
    entry.end_of_leaders = leaders_->size();
    entry.id = in_memory(memory_, [&] {
        auto *copy = make_array<NullableDatum>(choosing_->id->count());
        for (int key = 0; key < choosing_->id->count(); ++key)
            copy[key] = choosing_->id->copy(key, id[key]);
        return copy;
    });
    bool is_new = false;
    return view_->of(reinterpret_cast<const Entry *>(rbt_insert(entries_, &entry.node, &is_new)));
}

// Rows of the preference's keys, the address, whether it passes the restrictions, and if so the
// dividing keys.
Sorter *LargeXTuples::sorted_by_preference(const NullableDatum *id) const {
    const RowKeys *preference = choosing_->preference;
    const Keys columns =
        preference->keys() + Keys{number_column(), number_column()} + choosing_->dividing->keys();
    auto *sorter = make<Sorter>(columns, preference->count() + 1);
    auto *values = make_array<NullableDatum>(columns.size());
    MemoryContext row_memory = scratch_memory();
    directory_->find(id, 0, PG_UINT64_MAX, [=] {
        MemoryContextReset(row_memory);
        in_memory(row_memory, [=] {
            TupleTableSlot *row = choosing_->rows->fetched();
            if (!choosing_->holds(Choosing::is_alternative, row))
                return;
            preference->values(row, values);
            NullableDatum *rest = values + preference->count();
            const bool passes = choosing_->holds(Choosing::passes_restrictions, row);
            rest[0] = as_datum(address_of(&row->tts_tid));
            rest[1] = as_datum(passes ? 1 : 0);
            for (int key = 0; key < choosing_->dividing->count(); ++key)
                rest[2 + key] =
                    passes ? choosing_->dividing->value(key, row) : NullableDatum{0, true};
            sorter->add(values);
        });
    });
    return sorter;
}

// Rows of the dividing keys, the place and the address.
Sorter *LargeXTuples::sorted_by_part(Sorter *by_preference) {
    const int address = choosing_->preference->count();
    const int key_count = choosing_->dividing->count();
    auto *sorter = make<Sorter>(
        choosing_->dividing->keys() + Keys{number_column(), number_column()}, key_count + 1);
    auto *values = make_array<NullableDatum>(key_count + 2);
    for (uint64 place = 0; const TupleTableSlot *row = by_preference->next(); ++place) {
        addresses_->add(number_in(row, address));
        if (number_in(row, address + 1) == 0)
            continue;
        read_columns(row, address + 2, key_count, values);
        values[key_count] = as_datum(place);
        values[key_count + 1] = as_datum(number_in(row, address));
        sorter->add(values);
    }
    return sorter;
}

// Rows of a part's best address, its first member and its size.
Sorter *LargeXTuples::sorted_leaders(Sorter *by_part) {
    const RowKeys *dividing = choosing_->dividing;
    const int key_count = dividing->count();
    auto *sorter = make<Sorter>(Keys{number_column(), number_column(), number_column()}, 1);
    auto *keys = make_array<NullableDatum>(key_count);
    auto *keys_of_part = make_array<NullableDatum>(key_count);
    MemoryContext part_memory = scratch_memory();
    Address leader = 0;
    uint64 first = places_->size();
    const auto end_part = [&] {
        const NullableDatum part[] = {as_datum(leader), as_datum(first),
                                      as_datum(places_->size() - first)};
        if (leader != 0)
            sorter->add(part);
        first = places_->size();
    };
    while (const TupleTableSlot *row = by_part->next()) {
        read_columns(row, 0, key_count, keys);
        if (leader == 0 || dividing->compare(keys, keys_of_part) != 0) {
            end_part();
            leader = number_in(row, key_count + 1);
            MemoryContextReset(part_memory);
            for (int key = 0; key < key_count; ++key)
                keys_of_part[key] =
                    in_memory(part_memory, [=] { return dividing->copy(key, keys[key]); });
        }
        places_->add(number_in(row, key_count));
    }
    end_part();
    return sorter;
}

}  // namespace uadb

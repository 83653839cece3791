#include "model/siblings/x_tuple.h"

#include <algorithm>

#include "model/siblings/large_x_tuples.h"

extern "C" {
#include "utils/memutils.h"
}

namespace uadb {

class SmallXTuple final : public XTuple {
public:
    explicit SmallXTuple(const Choosing *choosing)
        : choosing_(choosing), memory_(scratch_memory()) {}

    void clear() {
        size_ = part_count_ = 0;
        ++generation_;
    }

    void add_fetched() {
        choosing_->rows->copy_fetched(free_slot());
        sort_in();
    }

    void add_run(Run run) {
        if (page_ == nullptr)
            page_ = static_cast<char *>(MemoryContextAlloc(memory_->parent, BLCKSZ));
        const int count = choosing_->rows->copy_run(run, page_, in_page_);
        for (int i = 0; i < count; ++i) {
            ExecStoreHeapTuple(&in_page_[i], free_slot(), false);
            sort_in();
        }
    }

    // Puts each alternative that passes the restrictions into the part of the first like it.
    void divide() {
        const RowKeys *dividing = choosing_->dividing;
        if (dividing->count() == 0) {
            parts_[0] = {};
            for (int place = 0; place < size_; ++place) {
                if (choosing_->holds(Choosing::passes_restrictions, rows_[place]))
                    members_[parts_[0].size++] = place;
            }
            part_count_ = parts_[0].size > 0 ? 1 : 0;
            return;
        }
        const NullableDatum *keys[most_in_small] = {};
        MemoryContextReset(memory_);
        in_memory(memory_, [&] {
            for (int place = 0; place < size_; ++place) {
                if (choosing_->holds(Choosing::passes_restrictions, rows_[place]))
                    keys[place] = dividing_keys(rows_[place]);
            }
            uint64 member_count = 0;
            for (int leader = 0; leader < size_; ++leader) {
                const NullableDatum *own = keys[leader];
                if (own == nullptr)
                    continue;
                Part &part = parts_[part_count_++];
                part.first = member_count;
                for (int place = leader; place < size_; ++place) {
                    if (keys[place] == nullptr ||
                        (place != leader && dividing->compare(own, keys[place]) != 0))
                        continue;
                    members_[member_count++] = place;
                    keys[place] = nullptr;
                }
                part.size = member_count - part.first;
            }
        });
    }

    bool has(Address wanted) {
        for (int place = 0; place < size_; ++place) {
            if (address(place) == wanted)
                return true;
        }
        return false;
    }

    uint64 generation() const override { return generation_; }
    uint64 size() const override { return size_; }
    Address address(uint64 place) override { return address_of(&rows_[place]->tts_tid); }
    TupleTableSlot *row(uint64 place) override { return rows_[place]; }
    uint64 place_of_member(uint64 member) override { return members_[member]; }

    Part part_led_by(Address leader) override {
        for (int i = 0; i < part_count_; ++i) {
            if (address(members_[parts_[i].first]) == leader)
                return parts_[i];
        }
        return {};
    }

private:
    TupleTableSlot *free_slot() {
        if (rows_[size_] == nullptr)
            rows_[size_] = choosing_->rows->new_copy();
        return rows_[size_];
    }

    // An insertion sort of the row in the free slot. Rows that tie go by their addresses.
    void sort_in() {
        if (!choosing_->holds(Choosing::is_alternative, rows_[size_]))
            return;
        for (int place = size_++; place > 0; --place) {
            const int order = choosing_->preference->compare(rows_[place], rows_[place - 1]);
            if (order > 0 || (order == 0 && address(place) > address(place - 1)))
                break;
            std::swap(rows_[place], rows_[place - 1]);
        }
    }

    const NullableDatum *dividing_keys(TupleTableSlot *row) const {
        const RowKeys *dividing = choosing_->dividing;
        auto *keys = make_array<NullableDatum>(dividing->count());
        for (int key = 0; key < dividing->count(); ++key)
            keys[key] = dividing->copy(key, dividing->value(key, row));
        return keys;
    }

    const Choosing *choosing_;
    MemoryContext memory_;
    uint64 generation_ = 0;
    int size_ = 0;
    TupleTableSlot *rows_[most_in_small] = {};
    // The rows of a run, and their data.
    HeapTupleData in_page_[most_in_small] = {};
    char *page_ = nullptr;
    int part_count_ = 0;
    Part parts_[most_in_small];
    int members_[most_in_small] = {};
};

XTuples::XTuples(const Choosing *choosing, Directory *directory)
    : choosing_(*choosing),
      directory_(directory),
      memory_(CurrentMemoryContext),
      own_row_(choosing->rows->new_copy()),
      own_id_(make_array<NullableDatum>(choosing->id->count())),
      small_(make<SmallXTuple>(&choosing_)),
      add_to_small_([this] { small_->add_fetched(); }) {}

XTuple *XTuples::find(Address address) {
    if (small_->has(address))
        return small_;
    small_->clear();
    if (const Run run = directory_->run_around(address);
        run.count > 0 && run.count <= most_in_small) {
        small_->add_run(run);
        small_->divide();
        return small_;
    }
    const RowKeys *id = choosing_.id;
    choosing_.rows->fetch(address, own_row_);
    for (int key = 0; key < id->count(); ++key) {
        own_id_[key] = id->copy(key, id->value(key, own_row_));
        if (own_id_[key].isnull)
            return nullptr;
    }
    if (XTuple *known = large_ != nullptr ? large_->find(own_id_) : nullptr)
        return known;

    const Directory::Found found = directory_->find(own_id_, address, most_in_small, add_to_small_);
    if (found == Directory::Found::alone)
        return nullptr;
    if (found == Directory::Found::visited) {
        small_->divide();
        return small_;
    }
    if (large_ == nullptr)
        large_ = in_memory(memory_, [this] { return make<LargeXTuples>(&choosing_, directory_); });
    return large_->add(own_id_);
}

}  // namespace uadb

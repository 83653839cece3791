// What reading ahead in an index has shown of the rows at some addresses, in two bits for each.
// It takes work_mem at most, and forgets a block when another block needs the room.
#pragma once

#include <algorithm>

#include "model/siblings/table_rows.h"

namespace uadb {

class AddressMap {
public:
    explicit AddressMap(BlockNumber blocks)
        : count_(Max(Min(blocks, memory_limit() / sizeof(Lines)), 1)),
          forgets_(count_ < blocks),
          blocks_(static_cast<Lines *>(
              palloc_extended(count_ * sizeof(Lines), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO))) {}

    bool forgets() const { return forgets_; }

    // Notes all entries of one id. One that is noted already may since have passed from a dead row
    // to one that is too new to be visible, and must not join two runs.
    void add(const Address *entries, int count) {
        if (count == 1)
            return set(entries[0], alone);
        const auto [lowest, highest] = std::minmax_element(entries, entries + count);
        const bool is_run =
            *highest - *lowest == static_cast<Address>(count - 1) &&
            std::none_of(entries, entries + count, [this](Address entry) { return has(entry); });
        for (int i = 0; i < count; ++i)
            set(entries[i], is_run && entries[i] != *lowest ? next : first);
    }

    bool has(Address address) const { return at(address) != unknown; }
    bool is_alone(Address address) const { return at(address) == alone; }

    // The entries of the row's id, if there are several and they lie side by side in one block.
    Run run_around(Address address) const {
        while (at(address) == next)
            --address;
        int count = 1;
        while (at(address + count) == next)
            ++count;
        return {address, count > 1 && at(address) == first ? count : 0, true};
    }

private:
    // Each of the entries of an id that lie apart is a `first` with no `next`.
    enum State { unknown, alone, first, next };
    static constexpr int lines_per_word = 16;

    // There is room for the line after the last.
    struct Lines {
        BlockNumber block;
        uint32 states[(MaxHeapTuplesPerPage + 1) / lines_per_word + 1];
    };

    Lines &lines_of(Address address) const {
        const BlockNumber block = block_at(address);
        return blocks_[block < count_ ? block : block % count_];
    }
    static int shift_of(Address address) { return 2 * (line_at(address) % lines_per_word); }

    State at(Address address) const {
        const Lines &lines = lines_of(address);
        const uint32 word = lines.states[line_at(address) / lines_per_word];
        return lines.block == block_at(address) ? static_cast<State>(word >> shift_of(address) & 3)
                                                : unknown;
    }

    void set(Address address, State state) {
        Lines &lines = lines_of(address);
        if (lines.block != block_at(address))
            lines = {block_at(address), {}};
        uint32 &word = lines.states[line_at(address) / lines_per_word];
        if ((word >> shift_of(address) & 3) == unknown)
            word |= static_cast<uint32>(state) << shift_of(address);
    }

    uint64 count_;
    bool forgets_;
    Lines *blocks_;
};

}  // namespace uadb

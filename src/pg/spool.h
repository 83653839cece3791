// An array of 64-bit numbers that grows at its end. What does not fit its share of memory goes to a
// temporary file, which is closed with the memory context that the spool was made in.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "storage/fd.h"
}

namespace uadb {

class Spool {
public:
    // Make it with make<Spool>(), since the memory context refers to it.
    explicit Spool(Size memory_limit);

    void add(uint64 value) {
        if (size_ % per_page == 0)
            start_page(value);
        last_page_[size_++ % per_page] = value;
    }
    uint64 size() const { return size_; }
    uint64 at(uint64 index) { return page(index / per_page)[index % per_page]; }

    // The first index from `begin` to before `end` whose value is at least `value`, or else `end`.
    // The values there must ascend.
    uint64 lower_bound(uint64 begin, uint64 end, uint64 value);

private:
    static constexpr uint64 per_page = BLCKSZ / sizeof(uint64);

    struct Page {
        uint64 first_value;
        // Null if the page is in the file.
        uint64 *values;
    };

    const uint64 *page(uint64 number) {
        return pages_[number].values != nullptr ? pages_[number].values : read_page(number);
    }
    const uint64 *read_page(uint64 number);
    void write_page(uint64 number);
    void start_page(uint64 first_value);
    uint64 *new_page() const;

    MemoryContext memory_;
    MemoryContextCallback on_release_ = {};
    uint64 pages_in_memory_;
    uint64 size_ = 0;
    uint64 capacity_ = 4;
    Page *pages_;
    uint64 *last_page_ = nullptr;

    File file_ = -1;
    uint64 *read_values_ = nullptr;
    uint64 read_number_ = 0;
};

}  // namespace uadb

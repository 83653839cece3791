#include "pg/spool.h"

#include <algorithm>

extern "C" {
#include "utils/wait_event.h"
}

namespace uadb {

Spool::Spool(Size memory_limit)
    : memory_(CurrentMemoryContext),
      pages_in_memory_(Max(memory_limit / BLCKSZ, 1)),
      pages_(make_array<Page>(static_cast<int>(capacity_))) {
    on_release_.func = [](void *spool) {
        if (const File file = static_cast<Spool *>(spool)->file_; file >= 0)
            FileClose(file);
    };
    on_release_.arg = this;
    MemoryContextRegisterResetCallback(memory_, &on_release_);
}

uint64 *Spool::new_page() const {
    return static_cast<uint64 *>(MemoryContextAlloc(memory_, BLCKSZ));
}

// The last page is always in memory. Beyond the limit it hands its memory on to the next.
void Spool::start_page(uint64 first_value) {
    CHECK_FOR_INTERRUPTS();
    const uint64 number = size_ / per_page;
    if (number == capacity_) {
        capacity_ *= 2;
        pages_ = static_cast<Page *>(repalloc_huge(pages_, capacity_ * sizeof(Page)));
    }
    if (number <= pages_in_memory_)
        last_page_ = new_page();
    else
        write_page(number - 1);
    pages_[number] = {first_value, last_page_};
}

void Spool::write_page(uint64 number) {
    // No resource owner knows this file: on an error it would close it a second time.
    if (file_ < 0)
        file_ = OpenTemporaryFile(true);
    const auto offset = static_cast<off_t>((number - pages_in_memory_) * BLCKSZ);
    if (FileWrite(file_, reinterpret_cast<char *>(pages_[number].values), BLCKSZ, offset,
                  WAIT_EVENT_BUFFILE_WRITE) != BLCKSZ)
        ereport(ERROR, (errcode_for_file_access(),
                        errmsg("could not write to file \"%s\": %m", FilePathName(file_))));
    pages_[number].values = nullptr;
}

const uint64 *Spool::read_page(uint64 number) {
    if (read_values_ == nullptr)
        read_values_ = new_page();
    else if (number == read_number_)
        return read_values_;
    const auto offset = static_cast<off_t>((number - pages_in_memory_) * BLCKSZ);
    if (FileRead(file_, reinterpret_cast<char *>(read_values_), BLCKSZ, offset,
                 WAIT_EVENT_BUFFILE_READ) != BLCKSZ)
        ereport(ERROR, (errcode_for_file_access(),
                        errmsg("could not read from file \"%s\": %m", FilePathName(file_))));
    read_number_ = number;
    return read_values_;
}

// The first values of the pages narrow the search to one page.
uint64 Spool::lower_bound(uint64 begin, uint64 end, uint64 value) {
    if (begin == end)
        return end;
    const Page *after =
        std::partition_point(pages_ + begin / per_page + 1, pages_ + (end - 1) / per_page + 1,
                             [=](const Page &page) { return page.first_value < value; });
    const auto number = static_cast<uint64>(after - pages_) - 1;
    const uint64 start = number * per_page;
    const uint64 *values = page(number);
    const uint64 *found = std::lower_bound(values + (Max(begin, start) - start),
                                           values + Min(end - start, per_page), value);
    return start + static_cast<uint64>(found - values);
}

}  // namespace uadb

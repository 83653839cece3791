// The scores of uadb.clean_first: each doubtful answer shares its credit among its causes.
//
// Many answers can have the same thousands of causes, as when they compare with one average. While
// a Credit is open, the backend's aggregates hand it each large set and pass on one cause that
// stands for it. So the work grows with answers plus records, and not with their product.
#pragma once

#include "annotate/cause_set.h"
#include "pg/lazy.h"

struct HTAB;

namespace uadb {

struct Advice {
    Description record;
    // How many doubtful answers it reaches.
    int64 answers;
    double gain;
};

class Credit {
public:
    // Runs `work`, which adds the answers. Returns the records that have credit, best first.
    static ListOf<Advice> collect(Function<void(Credit *)> work);
    // Null outside that work.
    static Credit *open();

    // The weights are the shares of the credit.
    void add_answer(CauseSet causes);
    // Replaces the causes by one that stands for them.
    void share(CauseSet *causes);

private:
    struct Item;
    struct Shared;
    struct Alike;

    Credit();
    Item *find(const Cause &cause);
    void count_answers();
    int64 count_reached(const Alike *answers, int64 mark);
    ListOf<Advice> ranking();

    MemoryContext memory_;
    HTAB *items_;
    HTAB *alike_;
    // Each shared set comes after its members.
    ListOf<Item> in_order_;
    int64 answers_ = 0;
};

}  // namespace uadb

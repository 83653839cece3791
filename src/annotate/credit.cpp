#include "annotate/credit.h"

#include <algorithm>
#include <cmath>

extern "C" {
#include "common/hashfn.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
}

namespace uadb {

// A record or a shared set.
struct Credit::Item {
    struct Member {
        Item *item;
        // Of the set's credit.
        double share;
    };

    uint64 id;
    Cause cause;
    Member *members;
    int member_count;
    double credit;
    int64 answers;
    // Answers that were not followed one by one, and may so be counted on more than one path.
    double estimated_answers;
    int64 last_mark;
};

// Answers that have the same causes, a shared set among them.
struct Credit::Alike {
    uint64 id;
    Item **items;
    int item_count;
    int64 answers;
};

namespace {

Credit *open_credit = nullptr;

// Counting each record's answers exactly takes a search for each answer. This is about a second.
constexpr int64 most_steps = 50'000'000;

HTAB *table_by_id(const char *name, size_t entry_size, MemoryContext memory) {
    HASHCTL options = {};
    options.keysize = sizeof(uint64);
    options.entrysize = entry_size;
    options.hcxt = memory;
    return hash_create(name, 256, &options, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

template <typename T>
T *entry_for(HTAB *table, uint64 id, bool *is_known) {
    auto *entry = static_cast<T *>(hash_search(table, &id, HASH_ENTER, is_known));
    if (!*is_known) {
        *entry = {};
        entry->id = id;
    }
    return entry;
}

uint64 hashed_in(uint64 hash, const void *bytes, int size) {
    return hash_bytes_extended(static_cast<const unsigned char *>(bytes), size, hash);
}

// The last digits of a sum depend on the order of the rows, and must not decide a rank.
double rounded(double gain) { return strtod(psprintf("%.6g", gain), nullptr); }

int compare_text(const char *one, const char *other) {
    return strcmp(one != nullptr ? one : "", other != nullptr ? other : "");
}

// Locators that differ in one number come in the order of that number.
int compare_records(const Description &one, const Description &other) {
    const auto length = [](const char *text) {
        return text != nullptr ? static_cast<int>(strlen(text)) : 0;
    };
    for (const int order :
         {compare_text(one.relation, other.relation), length(one.locator) - length(other.locator),
          compare_text(one.locator, other.locator), compare_text(one.column, other.column)}) {
        if (order != 0)
            return order;
    }
    return compare_text(one.guess, other.guess);
}

int best_first(const ListCell *left, const ListCell *right) {
    const auto *one = static_cast<const Advice *>(lfirst(left));
    const auto *other = static_cast<const Advice *>(lfirst(right));
    if (one->gain != other->gain)
        return one->gain > other->gain ? -1 : 1;
    if (one->answers != other->answers)
        return one->answers > other->answers ? -1 : 1;
    return compare_records(one->record, other->record);
}

}  // namespace

Credit::Credit()
    : memory_(CurrentMemoryContext),
      items_(table_by_id("uadb causes", sizeof(Item), memory_)),
      alike_(table_by_id("uadb answers", sizeof(Alike), memory_)) {}

Credit *Credit::open() { return open_credit; }

ListOf<Advice> Credit::collect(Function<void(Credit *)> work) {
    Credit credit;
    Credit *const outer = open_credit;
    open_credit = &credit;
    PG_TRY();
    { work(&credit); }
    PG_FINALLY();
    { open_credit = outer; }
    PG_END_TRY();
    return credit.ranking();
}

// Null for a set that was not shared here.
Credit::Item *Credit::find(const Cause &cause) {
    if (!cause.is_record())
        return static_cast<Item *>(hash_search(items_, &cause.id, HASH_FIND, nullptr));
    bool is_known = false;
    Item *item = entry_for<Item>(items_, cause.id, &is_known);
    if (!is_known) {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        item->cause = cause;
        item->cause.text =
            static_cast<char *>(memcpy(palloc(cause.length), cause.text, cause.length));
        in_order_.add(item);
        MemoryContextSwitchTo(caller);
    }
    return item;
}

void Credit::share(CauseSet *causes) {
    const double unknown = causes->take_unknown();
    auto *members = make_array<Item::Member>(causes->size());
    int count = 0;
    double total = 0;
    uint64 id = 0;
    for (const Cause &cause : *causes) {
        if (Item *member = find(cause)) {
            members[count++] = {member, cause.weight};
            total += cause.weight;
            id = hashed_in(hashed_in(id, &cause.id, sizeof(cause.id)), &cause.weight,
                           sizeof(cause.weight));
        }
    }
    *causes = {};
    if (unknown > 0)
        causes->add({Cause::unknown, unknown, 1, nullptr, 0});
    if (count == 0)
        return;

    bool is_known = false;
    Item *set = entry_for<Item>(items_, id | 1, &is_known);
    causes->add({set->id, total, 1, nullptr, 0});
    if (is_known)
        return;
    MemoryContext caller = MemoryContextSwitchTo(memory_);
    set->members = make_array<Item::Member>(count);
    set->member_count = count;
    for (int i = 0; i < count; ++i)
        set->members[i] = {members[i].item, members[i].share / total};
    in_order_.add(set);
    MemoryContextSwitchTo(caller);
}

void Credit::add_answer(CauseSet causes) {
    causes.merge();
    ++answers_;
    auto **items = make_array<Item *>(causes.size());
    int count = 0;
    uint64 id = 0;
    bool has_set = false;
    for (const Cause &cause : causes) {
        if (Item *item = find(cause)) {
            item->credit += cause.weight;
            items[count++] = item;
            id = hashed_in(id, &cause.id, sizeof(cause.id));
            has_set |= item->member_count > 0;
        }
    }
    if (!has_set) {
        std::for_each(items, items + count, [](Item *item) { ++item->answers; });
        return;
    }
    bool is_known = false;
    auto *alike = entry_for<Alike>(alike_, id, &is_known);
    ++alike->answers;
    if (is_known)
        return;
    alike->items = static_cast<Item **>(MemoryContextAlloc(memory_, sizeof(Item *[1]) * count));
    alike->item_count = count;
    std::copy(items, items + count, alike->items);
}

// Returns the number of steps. A running total makes a chain of sets too long to recurse along.
int64 Credit::count_reached(const Alike *answers, int64 mark) {
    List *pending = NIL;
    int64 steps = 0;
    const auto reach = [&](Item *item) {
        ++steps;
        if (item->last_mark == mark)
            return;
        item->last_mark = mark;
        item->answers += answers->answers;
        if (item->member_count > 0)
            pending = lappend(pending, item);
    };
    std::for_each(answers->items, answers->items + answers->item_count, reach);
    for (int next = 0; next < list_length(pending); ++next) {
        CHECK_FOR_INTERRUPTS();
        const auto *set = static_cast<const Item *>(list_nth(pending, next));
        for (int i = 0; i < set->member_count; ++i)
            reach(set->members[i].item);
    }
    list_free(pending);
    return steps;
}

void Credit::count_answers() {
    HASH_SEQ_STATUS scan;
    hash_seq_init(&scan, alike_);
    int64 steps = 0;
    int64 mark = 0;
    while (const auto *answers = static_cast<const Alike *>(hash_seq_search(&scan))) {
        if (steps < most_steps) {
            steps += count_reached(answers, ++mark);
            continue;
        }
        for (int i = 0; i < answers->item_count; ++i)
            answers->items[i]->estimated_answers += static_cast<double>(answers->answers);
    }
}

ListOf<Advice> Credit::ranking() {
    count_answers();
    ListOf<Advice> advice;
    for (int index = in_order_.size() - 1; index >= 0; --index) {
        CHECK_FOR_INTERRUPTS();
        const Item *item = in_order_[index];
        const double estimated = Min(item->estimated_answers, static_cast<double>(answers_));
        for (int i = 0; i < item->member_count; ++i) {
            item->members[i].item->credit += item->credit * item->members[i].share;
            item->members[i].item->estimated_answers += estimated;
        }
        const int64 answers = Min(answers_, item->answers + std::llround(estimated));
        if (item->cause.is_record() && answers > 0)
            advice.add(make<Advice>(Advice{Description::of(item->cause), answers,
                                           rounded(item->credit * item->cause.surprise)}));
    }
    list_sort(advice.raw(), best_first);
    return advice;
}

}  // namespace uadb

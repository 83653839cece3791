#include "annotate/cause_set.h"

#include <algorithm>

#include "pg/hashing.h"

extern "C" {
#include "mb/pg_wchar.h"
#include "utils/jsonb.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// The bytes of a set are a Header, then an Entry and its text for each cause, then spare room.
struct Header {
    uint32 used;
    uint32 most;
};

struct Entry {
    uint64 id;
    double weight;
    float surprise;
    uint32 length;
};

// Sums and quotients of weights in this range stay finite and above 0.
constexpr double lightest = 1e-100;
constexpr double heaviest = 1e100;

// Each field of a description begins with one of these, and ends with a zero byte.
constexpr char null_field = '-';
constexpr char given_field = '+';

[[noreturn]] void refuse_bytes() {
    ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
                    errmsg("the value is not a set of causes"),
                    errhint("Call uadb.why(), uadb.causes() or uadb.clean_first().")));
    pg_unreachable();
}

double clamped(double weight) { return weight >= lightest ? Min(weight, heaviest) : lightest; }

struct Bytes {
    char *start;
    Header header = {};
    char *entries;
    size_t capacity;

    explicit Bytes(Datum value) {
        bytea *whole = DatumGetByteaPP(value);
        if (VARSIZE_ANY_EXHDR(whole) < sizeof(Header))
            refuse_bytes();
        start = VARDATA_ANY(whole);
        memcpy(&header, start, sizeof(header));
        entries = start + sizeof(header);
        capacity = VARSIZE_ANY_EXHDR(whole) - sizeof(header);
        if (header.used > capacity)
            refuse_bytes();
    }
};

// Detoasting would hand out a copy.
bool is_writable(Datum value) {
    return !VARATT_IS_COMPRESSED(DatumGetPointer(value)) &&
           !VARATT_IS_EXTERNAL(DatumGetPointer(value));
}

void write(const CauseSet &set, char *start) {
    const Header header{static_cast<uint32>(set.byte_size()), set.most};
    memcpy(start, &header, sizeof(header));
    char *next = start + sizeof(header);
    for (const Cause &cause : set) {
        const Entry entry{cause.id, cause.weight, static_cast<float>(cause.surprise), cause.length};
        memcpy(next, &entry, sizeof(entry));
        if (cause.is_record())
            memcpy(next + sizeof(entry), cause.text, cause.length);
        next += sizeof(entry) + cause.length;
    }
}

}  // namespace

Description Description::of(const Cause &cause) {
    const char *next = cause.text;
    const char *end = cause.text + cause.length;
    const auto field = [&]() -> const char * {
        const char *start = next;
        const auto *stop = static_cast<const char *>(memchr(start, '\0', end - start));
        if (stop == nullptr || stop == start)
            refuse_bytes();
        pg_verifymbstr(start + 1, static_cast<int>(stop - start - 1), false);
        next = stop + 1;
        return *start == null_field ? nullptr : start + 1;
    };
    const Description description{field(), field(), field(), field(), field()};
    if (description.relation == nullptr)
        refuse_bytes();
    return description;
}

const char *json_field(JsonbContainer *object, const char *name) {
    JsonbValue buffer;
    const JsonbValue *value =
        getKeyJsonValueFromContainer(object, name, static_cast<int>(strlen(name)), &buffer);
    if (value != nullptr && value->type == jbvString)
        return pnstrdup(value->val.string.val, value->val.string.len);
    return value != nullptr && value->type == jbvBinary
               ? JsonbToCString(nullptr, value->val.binary.data, value->val.binary.len)
               : nullptr;
}

Description Description::in(JsonbContainer *object, const char *relation) {
    const char *own = json_field(object, "relation");
    return {own != nullptr ? own : relation, json_field(object, "column_name"),
            json_field(object, "record"), json_field(object, "guess"),
            json_field(object, "candidates")};
}

Cause Description::as_cause(double surprise) const {
    StringInfoData text;
    initStringInfo(&text);
    uint64 id = 0;
    for (const char *field : {relation, column, locator, guess, candidates}) {
        const int start = text.len;
        appendStringInfoChar(&text, field == nullptr ? null_field : given_field);
        appendStringInfoString(&text, field == nullptr ? "" : field);
        id = text_hash(text.data + start, id);
        appendStringInfoChar(&text, '\0');
    }
    return {id | 1, 1, surprise, text.data, static_cast<uint32>(text.len)};
}

void CauseSet::add(const Cause &cause) {
    if (size_ == capacity_) {
        capacity_ = Max(4, 2 * capacity_);
        auto *larger = make_array<Cause>(capacity_);
        std::copy(begin(), end(), larger);
        causes_ = larger;
    }
    causes_[size_++] = cause;
}

void CauseSet::add_all(Datum bytes) {
    const Bytes set(bytes);
    most = Max(most, set.header.most);
    for (size_t offset = 0; offset < set.header.used;) {
        Entry entry;
        if (set.header.used - offset < sizeof(entry))
            refuse_bytes();
        memcpy(&entry, set.entries + offset, sizeof(entry));
        offset += sizeof(entry);
        if (set.header.used - offset < entry.length)
            refuse_bytes();
        add({entry.id, clamped(entry.weight), clamped(entry.surprise), set.entries + offset,
             entry.length});
        offset += entry.length;
    }
}

double CauseSet::take_unknown() {
    double weight = 0;
    Cause *kept = begin();
    for (const Cause &cause : *this) {
        if (cause.id == Cause::unknown)
            weight += cause.weight;
        else
            *kept++ = cause;
    }
    size_ = static_cast<int>(kept - begin());
    return weight;
}

void CauseSet::merge() {
    CHECK_FOR_INTERRUPTS();
    const double unknown = take_unknown();
    std::sort(begin(), end(),
              [](const Cause &one, const Cause &other) { return one.id < other.id; });
    int kept = 0;
    for (const Cause &cause : *this) {
        if (kept > 0 && causes_[kept - 1].id == cause.id)
            causes_[kept - 1].weight += cause.weight;
        else
            causes_[kept++] = cause;
    }
    size_ = kept;
    if (most > 0 && static_cast<uint32>(size_) > most) {
        sort_heaviest_first();
        size_ = static_cast<int>(most);
    }
    if (unknown > 0)
        add({Cause::unknown, unknown, 1, nullptr, 0});
}

// The last bits of a weight depend on the order of the rows. Positive doubles sort as their bits
// do.
void CauseSet::sort_heaviest_first() {
    const auto rank = [](const Cause &cause) {
        constexpr int ignored_bits = 32;
        const double score = cause.weight * cause.surprise;
        uint64 bits = 0;
        memcpy(&bits, &score, sizeof(bits));
        return (bits + (uint64{1} << (ignored_bits - 1))) >> ignored_bits;
    };
    std::sort(begin(), end(), [=](const Cause &one, const Cause &other) {
        if (rank(one) != rank(other))
            return rank(one) > rank(other);
        const uint32 common = Min(one.length, other.length);
        const int order = common > 0 ? memcmp(one.text, other.text, common) : 0;
        return order != 0 ? order < 0 : one.length < other.length;
    });
}

void CauseSet::scale(double total) {
    double sum = 0;
    for (const Cause &cause : *this)
        sum += cause.weight;
    for (Cause &cause : *this)
        cause.weight = clamped(cause.weight / sum * clamped(total));
}

size_t CauseSet::byte_size() const {
    size_t size = 0;
    for (const Cause &cause : *this)
        size += sizeof(Entry) + cause.length;
    return size;
}

Datum CauseSet::bytes_in(size_t capacity) const {
    const size_t size = VARHDRSZ + sizeof(Header) + capacity;
    if (!AllocSizeIsValid(size))
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("one value has too many records in doubt to list")));
    auto *whole = static_cast<bytea *>(palloc0(size));
    SET_VARSIZE(whole, size);
    write(*this, VARDATA(whole));
    return PointerGetDatum(whole);
}

Datum CauseSet::bytes() const { return bytes_in(byte_size()); }
Datum CauseSet::bytes_with_room() const { return bytes_in(2 * byte_size()); }

bool CauseSet::append_in_place(Datum state, Datum other) {
    Bytes set(state);
    const Bytes more(other);
    if (!is_writable(state) || set.capacity - set.header.used < more.header.used)
        return false;
    memmove(set.entries + set.header.used, more.entries, more.header.used);
    set.header = {set.header.used + more.header.used, Max(set.header.most, more.header.most)};
    memcpy(set.start, &set.header, sizeof(set.header));
    return true;
}

bool CauseSet::write_over(Datum state) const {
    const Bytes set(state);
    if (!is_writable(state) || set.capacity < byte_size())
        return false;
    // The texts may lie in the bytes that are overwritten.
    const Bytes copy(bytes());
    memcpy(set.start, copy.start, sizeof(Header) + copy.header.used);
    return true;
}

}  // namespace uadb

// A set of causes at run time: the records that put a row or a value in doubt, each with a weight.
//
// A set is a bytea, or NULL if it is empty, so it passes through any plan, worker or shard. Any
// role can make one up, so reading checks every length.
#pragma once

#include "pg/nodes.h"

struct JsonbContainer;

namespace uadb {

struct Cause {
    // A hash of `text`, or of the shared set that it stands for.
    uint64 id;
    double weight;
    // How likely a check is to find the guess wrong, as a multiple of one half.
    double surprise;
    // The fields of a Description. Empty for a shared set (annotate/credit.h), and for `unknown`.
    const char *text;
    uint32 length;

    // Stands for records that the flags could not name: any that the query reads may be one.
    static constexpr uint64 unknown = 0;

    bool is_record() const { return length > 0; }
};

// What the user is told of a record. Any field but `relation` may be null.
struct Description {
    const char *relation;
    const char *column;
    // The text of a jsonb object.
    const char *locator;
    const char *guess;
    const char *candidates;

    static Description of(const Cause &cause);
    // From an element of uadb.causes(). `relation` is for one that names none.
    static Description in(JsonbContainer *object, const char *relation);
    Cause as_cause(double surprise) const;
};

// The text of a field that is a string or an object; null for any other.
const char *json_field(JsonbContainer *object, const char *name);

class CauseSet {
public:
    CauseSet() = default;
    explicit CauseSet(Datum bytes) { add_all(bytes); }

    int size() const { return size_; }
    Cause *begin() const { return causes_; }
    Cause *end() const { return causes_ + size_; }

    void add(const Cause &cause);
    void add_all(Datum bytes);
    // Removes Cause::unknown, and returns its weight or else 0.
    double take_unknown();
    // Leaves each cause once, with the sum of its weights, and no more of them than `most`.
    void merge();
    void sort_heaviest_first();
    // Makes the weights add up to `total`.
    void scale(double total);

    Datum bytes() const;
    // With room to append as much again.
    Datum bytes_with_room() const;
    // These change a set that an aggregate owns, and return false if it has no room.
    static bool append_in_place(Datum state, Datum other);
    bool write_over(Datum state) const;

    size_t byte_size() const;

    // How many of the heaviest records are kept; 0 for all. A union inherits it.
    uint32 most = 0;

private:
    Datum bytes_in(size_t capacity) const;

    Cause *causes_ = nullptr;
    int size_ = 0;
    int capacity_ = 0;
};

}  // namespace uadb

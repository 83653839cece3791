// The alternatives of one x-tuple or repaired key at run time, in order and in their parts.
//
// A small x-tuple is copied whenever one of its rows asks. A large one is sorted once, and only
// the addresses of its rows are kept, so that no order of the rows makes the work quadratic.
#pragma once

#include "model/siblings/directory.h"

namespace uadb {

// What makes rows the alternatives of an x-tuple, over the table's columns.
struct Choosing {
    const TableRows *rows;
    const RowKeys *id;
    // Two conditions: the row is an alternative; it passes every restriction.
    const RowKeys *conditions;
    const RowKeys *preference;
    const RowKeys *dividing;

    enum Condition { is_alternative, passes_restrictions };
    bool holds(Condition condition, TupleTableSlot *row) const {
        const NullableDatum result = conditions->value(condition, row);
        return !result.isnull && DatumGetBool(result.value);
    }
};

// Each row of a small x-tuple may read all the others.
constexpr int most_in_small = 24;

// Places count from 0, in the order of preference.
class XTuple {
public:
    // A run of the members, which are ordered by part and then by place.
    struct Part {
        uint64 first = 0;
        uint64 size = 0;
    };

    virtual uint64 size() const = 0;
    virtual Address address(uint64 place) = 0;
    // It lasts until the next call.
    virtual TupleTableSlot *row(uint64 place) = 0;

    // It changes whenever the object comes to stand for another x-tuple; 0 for a large one.
    virtual uint64 generation() const { return 0; }

    // The part whose best alternative is at this address; empty if there is none.
    virtual Part part_led_by(Address address) = 0;
    virtual uint64 place_of_member(uint64 member) = 0;

protected:
    ~XTuple() = default;
};

class SmallXTuple;
class LargeXTuples;

class XTuples {
public:
    XTuples(const Choosing *choosing, Directory *directory);

    // That of the row at this address. Null if the row has no siblings.
    XTuple *of(Address address) {
        if (address != last_address_) {
            last_ = directory_->is_known_alone(address) ? nullptr : find(address);
            last_address_ = address;
        }
        return last_;
    }

private:
    XTuple *find(Address address);

    Choosing choosing_;
    Directory *directory_;
    MemoryContext memory_;
    TupleTableSlot *own_row_;
    NullableDatum *own_id_;
    SmallXTuple *small_;
    Function<void()> add_to_small_;
    LargeXTuples *large_ = nullptr;
    Address last_address_ = 0;
    XTuple *last_ = nullptr;
};

}  // namespace uadb

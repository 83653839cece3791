// Rows summed up as boxes, at run time. A box stands for a number of rows, and has a range for each
// of their values. Equal boxes are kept once. Beyond work_mem, neighbours give way to their hull,
// which loosens what is derived from them but never makes it wrong.
//
// In SQL a box is a record, and a layout is a text with one letter for each of its fields:
//
//   n    the number of rows; the first field, and no other
//   l h  the ends of a range; NULL is no limit
//   f    a flag that is true if it is for any of the rows
//   + < >  the sum, least and greatest of a value, of which NULLs are skipped
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "utils/array.h"
#include "utils/sortsupport.h"
}

namespace uadb {

// Raises the error for arguments that the rewriter cannot have made.
[[noreturn]] void refuse_arguments(const char *what_is_wrong);
// The memory of the aggregate that made this call.
MemoryContext aggregate_memory(FunctionCallInfo call);

// The fields of a record, as long as it lives.
struct Fields {
    explicit Fields(Datum record);

    Oid row_type;
    int32 modifier;
    int count;
    Datum *values;
    bool *nulls;
};

// A copy of the description of a record's type.
TupleDesc describe_fields(const Fields &fields);
// Prepares `order` for the default order of a type.
void prepare_order(SortSupport order, Oid type, Oid collation);

// A value of a type of this length, without the short header that a record gives it. A comparison
// would otherwise copy it each time.
inline NullableDatum unpacked(NullableDatum value, int length) {
    if (!value.isnull && length == -1)
        value.value = PointerGetDatum(PG_DETOAST_DATUM(value.value));
    return value;
}

struct Box {
    // Which ends are missing or meet, and the flags.
    uint64 shape;
    NullableDatum *fields;

    int64 rows() const { return DatumGetInt64(fields[0].value); }
    bool flag(int field) const { return DatumGetBool(fields[field].value); }
};

class Layout {
public:
    // The layout for all calls from this place, which must agree on it.
    static const Layout *of(FunctionCallInfo call, const text *roles, const Fields &example);
    Layout(const text *roles, const Fields *example);

    const char *roles() const { return roles_; }
    int width() const { return description_->natts; }
    Oid type_of(int field) const { return TupleDescAttr(description_, field)->atttypid; }
    int compare(int field, Datum left, Datum right) const {
        return ApplySortComparator(left, false, right, false, &orders_[field]);
    }

    // These allocate in the current memory context. A box owns its values.
    Box *read(const Fields &fields) const;
    Box *copy(const Box *box) const;
    void absorb(Box *into, const Box *other) const;
    void release(Box *box) const;
    Datum record_of(const Box *box) const;
    Datum array_of(Box *const *boxes, int count) const;

    // They have the same flags, and lack the same ends.
    bool are_alike(const Box *left, const Box *right) const;
    // They are alike, and each range of the one lies within that of the other.
    bool holds(const Box *outer, const Box *inner) const;
    // An order in which boxes that are alike are together, and similar ones are near. With
    // `points_apart`, so are those in which the same ranges are single values.
    int compare(const Box *left, const Box *right, bool points_apart) const;

private:
    void check_field(int field);
    void assign(Box *box, int field, NullableDatum value) const;
    Datum add(int field, Datum left, Datum right) const;
    void find_shape(Box *box) const;

    const char *roles_;
    TupleDesc description_;
    SortSupportData *orders_;
    // For each range, the bit of the shape that says that its ends meet.
    uint64 *point_bits_;
    uint64 all_point_bits_ = 0;
    int shape_bits_ = 0;
};

class Boxes {
public:
    Boxes(const Layout *layout, MemoryContext memory) : layout_(layout), memory_(memory) {}

    const Layout *layout() const { return layout_; }
    int size() const { return size_; }
    Box *const *items() const { return items_; }

    void add(const Fields &fields);
    // Sorts the boxes, and merges those that are equal.
    void compact();

private:
    void sort(bool points_apart);
    // Merges each box into the one before it where `joins(that, box)`.
    template <typename F>
    void merge(F joins);
    void make_room();
    void thin_out();

    const Layout *layout_;
    MemoryContext memory_;
    Box **items_ = nullptr;
    int size_ = 0;
    int capacity_ = 0;
};

// Calls `visit(fields)` on each record of the array.
template <typename F>
void each_record(Datum array, F visit) {
    ArrayIterator records = array_create_iterator(DatumGetArrayTypeP(array), 0, nullptr);
    Datum record = 0;
    bool is_null = false;
    while (array_iterate(records, &record, &is_null)) {
        CHECK_FOR_INTERRUPTS();
        if (!is_null)
            visit(Fields(record));
    }
    array_free_iterator(records);
}

}  // namespace uadb

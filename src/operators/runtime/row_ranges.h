// The values that the rows of a group can give to a statistic, read from arrays of boxes whose last
// fields are "lhf": a range, and whether the rows may give no value at all.
#pragma once

#include "operators/runtime/boxes.h"
#include "pg/elements.h"

namespace uadb {

// So many rows, each with a value in a range. A NULL end is no limit.
struct Rows {
    NullableDatum low;
    NullableDatum high;
    int64 count;
    bool is_optional;
};

struct RowRanges {
    // From the call's argument `first` and the next: the group's own rows, and the strays.
    RowRanges(FunctionCallInfo call, int first, Oid type) {
        for (int i = first; i < first + 2; ++i) {
            if (!call->args[i].isnull)
                each_record(call->args[i].value, [&](const Fields &fields) { add(fields, type); });
        }
    }

    ListOf<Rows> rows;
    // How many give a value in every world, and how many only may.
    int64 always = 0;
    int64 optional = 0;
    Oid collation = InvalidOid;

private:
    void add(const Fields &fields, Oid type) {
        constexpr int64 most_rows = int64{1} << 50;
        const int low = fields.count - 3;
        if (fields.row_type != checked_type_ || fields.modifier != checked_modifier_)
            check(fields, low, type);
        const int64 count = fields.nulls[0] ? 0 : DatumGetInt64(fields.values[0]);
        if (count < 0 || count > most_rows - always - optional)
            refuse_arguments("the number of rows is out of range");
        if (count == 0)
            return;
        const bool is_optional = fields.nulls[low + 2] || DatumGetBool(fields.values[low + 2]);
        (is_optional ? optional : always) += count;
        rows.add(make<Rows>(Rows{unpacked({fields.values[low], fields.nulls[low]}, length_),
                                 unpacked({fields.values[low + 1], fields.nulls[low + 1]}, length_),
                                 count, is_optional}));
    }

    void check(const Fields &fields, int low, Oid type) {
        TupleDesc description = describe_fields(fields);
        const auto type_of = [=](int field) { return TupleDescAttr(description, field)->atttypid; };
        if (low < 1 || type_of(0) != INT8OID || type_of(low) != type || type_of(low + 1) != type ||
            type_of(low + 2) != BOOLOID)
            refuse_arguments("the boxes have no range of this type");
        collation = TupleDescAttr(description, low)->attcollation;
        length_ = TupleDescAttr(description, low)->attlen;
        checked_type_ = fields.row_type;
        checked_modifier_ = fields.modifier;
    }

    int length_ = 0;
    Oid checked_type_ = InvalidOid;
    int32 checked_modifier_ = -1;
};

// Sorts the list by `compare(left, right)`, which is negative, zero or positive.
template <typename T, typename F>
void sort_by(ListOf<T> items, F compare) {
    if (items.empty())
        return;
    sort_by(list_head(items.raw()), items.size(), [&](ListCell left, ListCell right) {
        return compare(static_cast<const T *>(left.ptr_value),
                       static_cast<const T *>(right.ptr_value));
    });
}

}  // namespace uadb

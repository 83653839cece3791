// The elements of an array at run time, and their order.
#pragma once

#include "pg/nodes.h"

extern "C" {
#include "utils/array.h"
}

namespace uadb {

// Compares values of one type that are not NULL and not toasted.
class ValueOrder {
public:
    ValueOrder() = default;
    ValueOrder(Oid type, Oid collation);

    // By the type's default order, or else as by_image().
    int by_value(Datum one, Datum other) const;
    // 0 only for identical values.
    int by_image(Datum one, Datum other) const;

    Datum untoasted(Datum value) const {
        return length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_PACKED(value)) : value;
    }

    Oid type = InvalidOid;
    int16 length = 0;
    bool is_by_value = false;
    char alignment = 0;

private:
    FmgrInfo *compare_ = nullptr;
    Oid collation_ = InvalidOid;
};

// All elements of an array, whatever its dimensions.
struct Elements {
    Elements() = default;
    Elements(Datum array, const ValueOrder *order);

    const ValueOrder *order = nullptr;
    Datum *values = nullptr;
    bool *nulls = nullptr;
    int count = 0;
};

// `nulls` may be null.
ArrayType *array_from(const ValueOrder *order, Datum *values, bool *nulls, int count);

// The order for an argument of a call: for its elements if it `is_array`. It is an error if an
// array is wanted and the argument is none.
ValueOrder order_of_argument(FunctionCallInfo call, int position, bool is_array);

// `spare` has room for half of the items.
template <typename T, typename F>
void merge_sort(T *items, int count, T *spare, F &compare) {
    if (count < 2)
        return;
    CHECK_FOR_INTERRUPTS();
    const int half = count / 2;
    merge_sort(items, half, spare, compare);
    merge_sort(items + half, count - half, spare, compare);
    if (compare(items[half - 1], items[half]) <= 0)
        return;
    for (int i = 0; i < half; ++i)
        spare[i] = items[i];
    for (int left = 0, right = half, next = 0; left < half; ++next)
        items[next] = right < count && compare(spare[left], items[right]) > 0 ? items[right++]
                                                                              : spare[left++];
}

// `compare(one, other)` is negative, zero or positive. Unlike the server's qsort it is quick on
// items that are mostly in order, and unlike std::stable_sort it leaks nothing on an error.
template <typename T, typename F>
void sort_by(T *items, int count, F compare) {
    if (count < 2)
        return;
    T *spare = make_array<T>(count / 2);
    merge_sort(items, count, spare, compare);
    pfree(static_cast<void *>(spare));
}

}  // namespace uadb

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

// Sorts with `compare(one, other)`, which returns a sign. It can be cancelled.
template <typename T, typename F>
void sort_by(T *items, int count, F compare) {
    qsort_arg(
        items, count, sizeof(T),
        [](const void *one, const void *other, void *f) {
            CHECK_FOR_INTERRUPTS();
            return (*static_cast<F *>(f))(*static_cast<const T *>(one),
                                          *static_cast<const T *>(other));
        },
        &compare);
}

}  // namespace uadb

// At run time: the distribution of a doubtful cell, which five arguments give: the ends of a range,
// a type modifier, an array of values, and their weights. With an array, the cell takes those of
// its values that lie in the range. Without one it is uniform over the range.
#pragma once

#include "model/random/ranges.h"

extern "C" {
#include "lib/stringinfo.h"
}

namespace uadb::random {

// From the first of the five.
enum CellArgument { low_at, high_at, typmod_at, values_at, weights_at, cell_argument_count };

// The distinct values of an array in an order of their own, since array_agg has none.
struct Pool {
    NullableDatum arguments[cell_argument_count];
    int count;
    Datum *values;
    // Where the interval of each value ends.
    double *ends;
    // The place at the start of each of so many equal slices of the draws, and at 1. It is a power
    // of two, so that no draw is rounded into the next slice.
    int slices;
    int *first_places;
    // The values ascend, as numbers and times do.
    bool is_sorted;
    // The values as floats, and their mean, once somebody has asked.
    double *numbers;
    double mean;
    MemoryContext memory;

    int place_at(double draw) const {
        int place = first_places[static_cast<int>(draw * slices)];
        while (place < count - 1 && ends[place] <= draw)
            ++place;
        return place;
    }
};

// It keeps pools in the function's fn_extra.
class CellValues {
public:
    CellValues(FunctionCallInfo call, int first)
        : call_(call), first_(first), arguments_(call->args + first), site_(site()) {}

    // No domain.
    Oid type() const;
    bool has_pool() const { return !arguments_[values_at].isnull; }
    // Valid until the function is called again.
    Pool *pool() const;
    Range range() const;
    Datum copy(Datum value) const;

    // For a number, as floats: the pool's values, and the ends of the range.
    const double *numbers_of(Pool *pool) const;
    double low() const;
    double high() const;

private:
    struct Site;
    struct Candidate;

    Site *site() const;
    int length_of(int argument) const;
    bool is_by_value(int argument) const;
    bool has_arguments(const Pool *pool, const NullableDatum *given) const;
    bool is_in_range(Datum value) const;
    int compare(Datum one, Datum other) const;
    uint32 fingerprint(const NullableDatum *given) const;
    Pool *lasting_pool(const NullableDatum *given) const;
    Candidate *candidates_in(ArrayType *array, StringInfo images, int *count) const;
    Pool *new_pool(const NullableDatum *given, MemoryContext memory) const;

    FunctionCallInfo call_;
    int first_;
    const NullableDatum *arguments_;
    Site *site_;
};

}  // namespace uadb::random

// At run time: the distribution of a doubtful cell, which five arguments give: the ends of a range,
// a type modifier, an array of values, and their weights. With an array, the cell takes those of
// its values that lie in the range. Without one it is uniform over the range.
#pragma once

#include <algorithm>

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
    // The values as floats, once somebody has asked.
    double *numbers;

    int place_at(double draw) const {
        return static_cast<int>(std::upper_bound(ends, ends + count - 1, draw) - ends);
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
    bool has_arguments(const Pool *pool, const NullableDatum *plain) const;
    bool is_in_range(Datum value) const;
    Candidate *candidates_in(const Pool *pool, StringInfo images, int *count) const;
    Pool *add_pool(const NullableDatum *plain) const;

    FunctionCallInfo call_;
    int first_;
    const NullableDatum *arguments_;
    Site *site_;
};

}  // namespace uadb::random

// Interval arithmetic at run time: from the ranges of a function's arguments, that of its result.
// The ends are computed by the function itself, so that they round as its values do.
#pragma once

#include "pg/row_errors.h"

namespace uadb {

// One end of a range. An unknown upper end allows infinity and NaN, which sorts last.
struct End {
    Datum value = 0;
    bool is_known = false;
};

inline End end_at(Datum value) { return {value, true}; }

// An end's side, which is also the sign of an unknown one.
enum Side { below = -1, above = 1 };

// The largest unit that the intervals in a range may hold. '1 month' sorts as '30 days' and
// '1 day' as '24 hours', but they move a time by other amounts.
enum class Unit { time, days, months };

// The values that an expression can have, other than NULL.
struct Range {
    Oid type = InvalidOid;
    End lower = {};
    End upper = {};
    // They are all identical to the ends. With unknown ends, there are none.
    bool is_single = false;
    Unit unit = Unit::months;

    End end(Side side) const { return side == below ? lower : upper; }
    bool has_both_ends() const { return lower.is_known && upper.is_known; }
    // -1, 0 or 1, for a range of numbers.
    int sign_at(Side side) const;
    bool excludes_zero() const { return sign_at(below) > 0 || sign_at(above) < 0; }
};

// A call of a function on ranges, whose known ends are finite.
struct Application {
    static constexpr int most_arguments = 4;

    FmgrInfo *function = nullptr;
    Oid type = InvalidOid;
    int count = 0;
    Range arguments[most_arguments];

    // The function's value; unknown if it fails or an argument is unknown.
    End at(const End *values) const;
    End at(End first, End second) const;
    // The same with one argument given. The others must be single.
    End with(int index, End value) const;
    Range unknown() const { return {type}; }
};

// The least range that holds some values.
class Hull {
public:
    explicit Hull(Oid type) : range_{type} {}

    // An unknown value may be anywhere.
    void add(End value);
    void open(Side side) { (side == below ? is_open_below_ : is_open_above_) = true; }
    Range range() const;

private:
    Range range_;
    bool is_open_below_ = false;
    bool is_open_above_ = false;
};

// `compute(value)`; unknown if the end is, or if that fails. It must only compute.
template <typename F>
End mapped(End end, F compute) {
    Datum result = 0;
    return end.is_known && survives(Cleanup::none, [&] { result = compute(end.value); })
               ? end_at(result)
               : End{};
}

// Whether the functions below know the type: a number, money, a boolean or a time.
bool has_ranges(Oid type);
bool has_nan(Oid type);
bool is_finite_value(Datum value, Oid type);
int compare_values(Datum left, Datum right, Oid type);
// For the types that are stored as integers.
int64 integer_in(Datum value, Oid type);
// For numbers and money.
Datum number_of(int64 whole, Oid type);
// For integers and numeric.
Datum as_numeric(Datum value, Oid type);
Datum from_numeric(Datum value, Oid type);

}  // namespace uadb

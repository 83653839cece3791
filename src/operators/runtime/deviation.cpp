// Bounds of the standard deviation, from the moments of the sure rows and the ranges of the others.
//
// The variance is the least mean square distance from any centre. For a given centre each row can
// be moved on its own, so every centre gives an upper bound, and the best one is searched for. For
// the lower bound, the possible means are cut into cells, and each row is brought as near to a cell
// as it can get. The greatest variance of a few rows is found by trying their ends.
#include <cfloat>
#include <cmath>

#include "operators/runtime/row_ranges.h"

namespace uadb {

namespace {

// Beyond this, squares could overflow.
constexpr double largest_value = 1e100;
constexpr int cells_per_pass = 8;
constexpr int passes = 5;
constexpr int most_tried_worlds = 729;

struct Moments {
    double count;
    double mean;
    // The sum of the squared distances from the mean.
    double squares;

    Moments with(double value) const {
        const double distance = value - mean;
        return {count + 1, mean + distance / (count + 1),
                squares + distance * distance * count / (count + 1)};
    }
};

struct Range {
    double low;
    double high;
};

class Variance {
public:
    Variance(Moments sure, const RowRanges *ranges, bool of_sample)
        : sure_(sure), rows_(ranges->rows), lost_degrees_(of_sample ? 1 : 0) {
        always_ = sure.count + static_cast<double>(ranges->always);
        values_ = sure.count > 0 ? Range{sure.mean, sure.mean} : Range{HUGE_VAL, -HUGE_VAL};
        for (const Rows *rows : rows_) {
            const Range range = range_of(rows);
            values_ = {fmin(values_.low, range.low), fmax(values_.high, range.high)};
        }
    }

    double magnitude() const { return fmax(fabs(values_.low), fabs(values_.high)); }

    double greatest() const {
        double worlds = 1;
        for (const Rows *rows : rows_)
            worlds *= pow(rows->is_optional ? 3 : 2, static_cast<double>(rows->count));
        if (worlds <= most_tried_worlds)
            return greatest_by_trying(sure_, 0, 0);
        // The mean square distance is convex in the centre.
        Range centres = values_;
        for (int step = 0; step < 40; ++step) {
            const double third = (centres.high - centres.low) / 3;
            if (farthest(centres.low + third) < farthest(centres.high - third))
                centres.high -= third;
            else
                centres.low += third;
        }
        return farthest(centres.low);
    }

    double least() const {
        if (always_ < 2)
            return 0;
        Range centres = {
            -outermost([](Range range) { return -range.low; }, -sure_.mean * sure_.count, 0, 1),
            outermost([](Range range) { return range.high; }, sure_.mean * sure_.count, 0, 1)};
        double bound = 0;
        for (int pass = 0; pass < passes; ++pass)
            bound = fmax(bound, narrow(&centres));
        return bound;
    }

private:
    static Range range_of(const Rows *rows) {
        return {DatumGetFloat8(rows->low.value), DatumGetFloat8(rows->high.value)};
    }

    double greatest_by_trying(Moments so_far, int index, int64 placed) const {
        if (index == rows_.size())
            return so_far.count > lost_degrees_ ? so_far.squares / (so_far.count - lost_degrees_)
                                                : 0;
        const Rows *rows = rows_[index];
        if (placed == rows->count)
            return greatest_by_trying(so_far, index + 1, 0);
        const Range range = range_of(rows);
        return fmax(fmax(greatest_by_trying(so_far.with(range.low), index, placed + 1),
                         greatest_by_trying(so_far.with(range.high), index, placed + 1)),
                    rows->is_optional ? greatest_by_trying(so_far, index, placed + 1) : 0);
    }

    // The greatest (direction 1) or least (-1) ratio of the sum of `term` to the rows less `lost`.
    // Each round takes the optional rows that lie beyond the last ratio, until none is left to
    // gain.
    template <typename F>
    double outermost(F term, double total, double lost, double direction) const {
        for (const Rows *rows : rows_)
            total +=
                rows->is_optional ? 0 : static_cast<double>(rows->count) * term(range_of(rows));
        double ratio = always_ > lost ? total / (always_ - lost) : -direction * HUGE_VAL;
        for (;;) {
            CHECK_FOR_INTERRUPTS();
            double sum = total;
            double count = always_ - lost;
            for (const Rows *rows : rows_) {
                const double value = term(range_of(rows));
                if (rows->is_optional && direction * (value - ratio) > 0) {
                    sum += static_cast<double>(rows->count) * value;
                    count += static_cast<double>(rows->count);
                }
            }
            if (count <= 0 || !(direction * (sum / count - ratio) > 0))
                return ratio;
            ratio = sum / count;
        }
    }

    double farthest(double centre) const {
        const auto square = [=](Range range) {
            return pow(fmax(fabs(range.low - centre), fabs(range.high - centre)), 2);
        };
        const double sure = sure_.squares + sure_.count * square({sure_.mean, sure_.mean});
        // A sample's variance is at most twice that of the same rows as a population.
        return always_ > lost_degrees_ ? outermost(square, sure, lost_degrees_, 1)
                                       : outermost(square, sure, 0, 1) * (1 + lost_degrees_);
    }

    double nearest(Range cell) const {
        const auto square = [=](Range range) {
            return pow(fmax(fmax(range.low - cell.high, cell.low - range.high), 0), 2);
        };
        return outermost(square, sure_.squares + sure_.count * square({sure_.mean, sure_.mean}),
                         lost_degrees_, -1);
    }

    // Returns a lower bound, and drops the outer cells that cannot hold the best centre.
    double narrow(Range *centres) const {
        const Range all = *centres;
        const auto edge = [=](int i) {
            return all.low + (all.high - all.low) * i / cells_per_pass;
        };
        double bounds[cells_per_pass];
        double bound = HUGE_VAL;
        double reached = HUGE_VAL;
        for (int i = 0; i < cells_per_pass; ++i) {
            bounds[i] = nearest({edge(i), edge(i + 1)});
            bound = fmin(bound, bounds[i]);
            reached = fmin(reached, nearest({edge(i), edge(i)}));
        }
        int first = 0;
        int last = cells_per_pass - 1;
        while (first < last && bounds[first] > reached)
            ++first;
        while (first < last && bounds[last] > reached)
            --last;
        *centres = {edge(first), edge(last + 1)};
        return bound;
    }

    Moments sure_;
    ListOf<Rows> rows_;
    double lost_degrees_;
    double always_;
    Range values_;
};

bool is_usable(NullableDatum number) {
    return !number.isnull && fabs(DatumGetFloat8(number.value)) < largest_value;
}

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_deviation_bound);
Datum uadb_deviation_bound(PG_FUNCTION_ARGS) {
    if (PG_ARGISNULL(0) || PG_ARGISNULL(1) || PG_ARGISNULL(2) || PG_GETARG_INT64(2) < 0)
        PG_RETURN_NULL();
    uadb::Moments sure = {static_cast<double>(PG_GETARG_INT64(2)), 0, 0};
    if (sure.count > 0) {
        if (!uadb::is_usable(fcinfo->args[3]) || !uadb::is_usable(fcinfo->args[4]))
            PG_RETURN_NULL();
        sure = {sure.count, PG_GETARG_FLOAT8(3), sure.count * pow(PG_GETARG_FLOAT8(4), 2)};
    }
    const uadb::RowRanges ranges(fcinfo, 5, FLOAT8OID);
    for (const uadb::Rows *rows : ranges.rows) {
        if (!uadb::is_usable(rows->low) || !uadb::is_usable(rows->high))
            PG_RETURN_NULL();
    }
    if (sure.count == 0 && ranges.rows.empty())
        PG_RETURN_NULL();
    const bool upper = PG_GETARG_BOOL(0);
    const uadb::Variance variance(sure, &ranges, PG_GETARG_BOOL(1));
    const double bound = sqrt(upper ? variance.greatest() : variance.least());
    // Rounding moves each value by a share of its size, and the result by no more than that. The
    // server gives a numeric deviation at least eight digits.
    const double rows = sure.count + static_cast<double>(ranges.always + ranges.optional);
    const double rounding =
        1e-7 * bound + (1e-13 + DBL_EPSILON * rows) * variance.magnitude() + 1e-100;
    if (!(bound < uadb::largest_value))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(upper ? bound + rounding : bound - rounding < 1e-100 ? 0 : bound - rounding);
}
}

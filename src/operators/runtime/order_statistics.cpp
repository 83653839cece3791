// Bounds of percentiles and of the mode, from the ranges of the rows.
//
// A percentile never falls when a value rises, so its lower bound has each row at its low end. Of
// the optional rows it takes the lowest ones, for as long as they move it down. The upper bound is
// the mirror image. Rows with no limit matter only if there are enough to reach the percentile.
#include <cfloat>
#include <cmath>

#include "operators/runtime/row_ranges.h"

namespace uadb {

namespace {

// One end of each range, outermost first.
class Ends {
public:
    Ends(const RowRanges *ranges, Oid type, bool upper) : upper_(upper) {
        prepare_order(&order_, type, ranges->collation);
        order_.ssup_reverse = upper;
        order_.ssup_nulls_first = true;
        // Most of them come in ascending order.
        for (int i = 0; i < ranges->rows.size(); ++i)
            rows_.add(ranges->rows[upper ? ranges->rows.size() - 1 - i : i]);
        sort_by(rows_, [this](const Rows *left, const Rows *right) {
            return compare(outer(left), outer(right));
        });
        always_ = make_array<int64>(rows_.size() + 1);
        optional_ = make_array<int64>(rows_.size() + 1);
        for (int i = 0; i < rows_.size(); ++i) {
            always_[i + 1] = always_[i] + (rows_[i]->is_optional ? 0 : rows_[i]->count);
            optional_[i + 1] = optional_[i] + (rows_[i]->is_optional ? rows_[i]->count : 0);
        }
    }

    ListOf<Rows> rows() const { return rows_; }
    NullableDatum outer(const Rows *rows) const { return upper_ ? rows->high : rows->low; }
    NullableDatum inner(const Rows *rows) const { return upper_ ? rows->low : rows->high; }
    int compare(NullableDatum left, NullableDatum right) {
        return ApplySortComparator(left.value, left.isnull, right.value, right.isnull, &order_);
    }

    // The index of the row that has `place` others before it, if `taken` optional rows are there.
    int at(int64 place, int64 taken) const {
        return first([&](int i) { return always_[i + 1] + Min(optional_[i + 1], taken) > place; });
    }
    // The index of the optional row that is taken after so many.
    int next_optional(int64 taken) const {
        return first([&](int i) { return optional_[i + 1] > taken; });
    }
    NullableDatum value(int index) const { return outer(rows_[index]); }

private:
    template <typename F>
    int first(F test) const {
        int from = 0;
        int to = rows_.size() - 1;
        while (from < to) {
            const int middle = from + (to - from) / 2;
            if (test(middle))
                to = middle;
            else
                from = middle + 1;
        }
        return from;
    }

    bool upper_;
    SortSupportData order_ = {};
    ListOf<Rows> rows_;
    // Running totals.
    int64 *always_;
    int64 *optional_;
};

struct Question {
    bool upper;
    // The aggregate sorts downwards.
    bool descends;
    double fraction;

    // A place in the aggregate's order, as one in that of the Ends.
    int64 mirrored(int64 place, int64 count) const {
        return upper != descends ? count - 1 - place : place;
    }
};

// The number of optional rows beyond which the row at `place_for(count)` moves no further out.
template <typename F>
int64 outermost_choice(const RowRanges &ranges, const Ends &ends, F place_for) {
    int64 from = ranges.always > 0 ? 0 : 1;
    int64 to = ranges.optional;
    while (from < to) {
        const int64 taken = from + (to - from) / 2;
        if (ends.next_optional(taken) >= ends.at(place_for(ranges.always + taken), taken))
            to = taken;
        else
            from = taken + 1;
    }
    return from;
}

NullableDatum discrete_bound(const RowRanges &ranges, Oid type, Question question) {
    const Ends ends(&ranges, type, question.upper);
    const auto place_for = [=](int64 count) {
        const auto number =
            static_cast<int64>(ceil(question.fraction * static_cast<double>(count)));
        return question.mirrored(Max(number - 1, 0), count);
    };
    const int64 taken = outermost_choice(ranges, ends, place_for);
    return ends.value(ends.at(place_for(ranges.always + taken), taken));
}

// Halving is exact, and so is a difference that gives both operands back.
bool interpolates_exactly(double first, double second, double proportion) {
    const double difference = second - first;
    return first == second || proportion == 0 ||
           (proportion == 0.5 && second - difference == first && first + difference == second);
}

// NaN if it is not finite. The server's own arithmetic, widened by what another world may round.
double interpolated(const Ends &ends, Question question, int64 count, int64 taken) {
    const double position = question.fraction * static_cast<double>(count - 1);
    const auto value_at = [&](double place) {
        const NullableDatum value =
            ends.value(ends.at(question.mirrored(static_cast<int64>(place), count), taken));
        return value.isnull || !(fabs(DatumGetFloat8(value.value)) < 1e300)
                   ? NAN
                   : DatumGetFloat8(value.value);
    };
    const double first = value_at(floor(position));
    const double second = value_at(ceil(position));
    const double proportion = position - floor(position);
    const double value = first + proportion * (second - first);
    if (interpolates_exactly(first, second, proportion))
        return value;
    const double rounding = 4 * DBL_EPSILON * fmax(fabs(first), fabs(second));
    return question.upper ? value + rounding : value - rounding;
}

// Optional rows that lie between the two that are interpolated can move the result either way.
double continuous_bound(const RowRanges &ranges, Question question) {
    constexpr int most_steps = 1000;
    const Ends ends(&ranges, FLOAT8OID, question.upper);
    const auto place_for = [=](int64 count) {
        const double position = question.fraction * static_cast<double>(count - 1);
        const bool is_mirrored = question.upper != question.descends;
        return question.mirrored(static_cast<int64>(is_mirrored ? ceil(position) : floor(position)),
                                 count);
    };
    const int64 first_taken = outermost_choice(ranges, ends, place_for);
    double bound = interpolated(ends, question, ranges.always + first_taken, first_taken);
    for (int64 taken = first_taken; taken < ranges.optional && !std::isnan(bound); ++taken) {
        const int64 count = ranges.always + taken;
        if (ends.next_optional(taken) >= ends.at(Min(place_for(count) + 1, count - 1), taken))
            break;
        if (taken - first_taken == most_steps)
            return DatumGetFloat8(
                ends.value(ends.at(place_for(ranges.always + first_taken), first_taken)).value);
        const double other = interpolated(ends, question, count + 1, taken + 1);
        if (std::isnan(other) || (question.upper ? other > bound : other < bound))
            bound = other;
    }
    return bound;
}

// The value with the most rows in every world is the leader. Another can be the mode if the rows
// that can have it are more, or as many and it sorts first.
NullableDatum mode_bound(const RowRanges &ranges, Oid type, Question question) {
    Ends ends(&ranges, type, question.upper);
    const bool outer_wins_ties = question.upper == question.descends;
    NullableDatum leader = {0, true};
    NullableDatum current = {0, true};
    int64 lead = 0;
    int64 count = 0;
    for (const Rows *rows : ends.rows()) {
        if (rows->is_optional || rows->low.isnull || ends.compare(rows->low, rows->high) != 0)
            continue;
        count = (ends.compare(current, rows->low) == 0 ? count : 0) + rows->count;
        current = rows->low;
        if (count > lead || (count == lead && !outer_wins_ties)) {
            lead = count;
            leader = current;
        }
    }

    ListOf<Rows> ending;
    for (Rows *rows : ends.rows()) {
        if (!ends.inner(rows).isnull)
            ending.add(rows);
    }
    sort_by(ending, [&](const Rows *left, const Rows *right) {
        return ends.compare(ends.inner(left), ends.inner(right));
    });
    int64 possible = 0;
    int ended = 0;
    for (const Rows *rows : ends.rows()) {
        const NullableDatum value = ends.outer(rows);
        if (lead > 0 && ends.compare(value, leader) >= 0)
            break;
        while (ended < ending.size() && ends.compare(ends.inner(ending[ended]), value) < 0)
            possible -= ending[ended++]->count;
        possible += rows->count;
        if (possible > lead || (possible == lead && outer_wins_ties))
            return value;
    }
    return leader;
}

Question question_of(FunctionCallInfo call, bool has_fraction) {
    const auto flag = [=](int i) {
        return !call->args[i].isnull && DatumGetBool(call->args[i].value);
    };
    const bool is_given = has_fraction && !call->args[4].isnull;
    return {flag(0), flag(1), is_given ? DatumGetFloat8(call->args[4].value) : NAN};
}

bool has_answer(const RowRanges &ranges, Question question) {
    return !ranges.rows.empty() && question.fraction >= 0 && question.fraction <= 1;
}

Datum returned(FunctionCallInfo call, NullableDatum result) {
    call->isnull = result.isnull;
    return result.value;
}

}  // namespace

}  // namespace uadb

extern "C" {

PG_FUNCTION_INFO_V1(uadb_percentile_disc_bound);
Datum uadb_percentile_disc_bound(PG_FUNCTION_ARGS) {
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 5);
    const uadb::RowRanges ranges(fcinfo, 2, type);
    const uadb::Question question = uadb::question_of(fcinfo, true);
    if (!uadb::has_answer(ranges, question))
        PG_RETURN_NULL();
    return uadb::returned(fcinfo, uadb::discrete_bound(ranges, type, question));
}

// An infinity at the other end would make the result NaN, which sorts above all numbers.
PG_FUNCTION_INFO_V1(uadb_percentile_cont_bound);
Datum uadb_percentile_cont_bound(PG_FUNCTION_ARGS) {
    const uadb::RowRanges ranges(fcinfo, 2, FLOAT8OID);
    const uadb::Question question = uadb::question_of(fcinfo, true);
    if (!uadb::has_answer(ranges, question))
        PG_RETURN_NULL();
    const double bound = uadb::continuous_bound(ranges, question);
    if (std::isnan(bound) || std::isnan(uadb::continuous_bound(
                                 ranges, {!question.upper, question.descends, question.fraction})))
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(bound);
}

PG_FUNCTION_INFO_V1(uadb_mode_bound);
Datum uadb_mode_bound(PG_FUNCTION_ARGS) {
    const Oid type = get_fn_expr_argtype(fcinfo->flinfo, 4);
    const uadb::RowRanges ranges(fcinfo, 2, type);
    if (ranges.rows.empty())
        PG_RETURN_NULL();
    return uadb::returned(fcinfo, uadb::mode_bound(ranges, type, uadb::question_of(fcinfo, false)));
}
}

#include "operators/sum_bounds.h"

#include "flags/facts.h"
#include "flags/range_formula.h"
#include "pg/calls.h"

namespace uadb {

namespace {

Node *real(const char *value) { return literal(value, FLOAT8OID); }
Node *zero_like(Node *number) { return literal("0", base_type(number)); }
Node *or_zero(Node *number) { return coalesce({number, zero_like(number)}); }

Node *add_up(Node *left, Node *right) {
    return is_null_constant(left) ? or_zero(right) : op(or_zero(left), "+", or_zero(right));
}

// A number that orders and adds as the value does. Intervals compare as if a year had 360 days,
// and their epoch gives it 365.25.
Node *as_number(Node *value) {
    const Oid type = base_type(value);
    if (type != INTERVALOID)
        return cast(value, type == CASHOID ? NUMERICOID : is_float_type(type) ? FLOAT8OID : type);
    const auto part = [=](const char *name) {
        return builtin("extract", {text_constant(name), value});
    };
    return op(part("epoch"), "-", op(part("year"), "*", literal("453600", NUMERICOID)));
}

// NULL where the type cannot hold the number.
Node *from_number(Node *number, Oid type) {
    if (type != INTERVALOID)
        return safely(cast(number, type));
    Node *seconds = builtin("round", {number, literal("6", INT4OID)});
    Node *whole = builtin("trunc", {seconds});
    const auto times = [](Node *count, const char *unit) {
        return op(literal(unit, INTERVALOID), "*", cast(count, FLOAT8OID));
    };
    // A double holds each of these factors and products exactly.
    Node *hours = builtin("div", {whole, literal("3600", NUMERICOID)});
    Node *rest = op(seconds, "-", op(hours, "*", literal("3600", NUMERICOID)));
    return only_if(compare(builtin("abs", {hours}), Comparison::less, literal("2e9", NUMERICOID)),
                   safely(op(times(hours, "1 hour"), "+",
                             times(op(rest, "*", literal("1e6", NUMERICOID)), "1 microsecond"))));
}

class Summands {
public:
    explicit Summands(const Contributions *rows)
        : rows_(*rows), pool_(rows->pool), type_(base_type(rows->argument)) {}

    bool has_rule() const {
        return is_number_type(type_) || type_ == CASHOID || type_ == INTERVALOID;
    }

    // For a row in doubt.
    Node *bound(End end) const { return as_number(rows_.bound(end)); }
    // It may pass the filter, and adding its bound cannot fail. A row with no value has no bound.
    Node *may_add() const {
        return all_of({rows_.may_pass(), is_float_type(type_) ? has_finite_range() : yes()});
    }

    // The sum of the sure rows, which may be NULL for none.
    Node *of_sure_rows() const {
        Node *number = as_number(rows_.argument);
        if (is_yes(pool_->in_doubt()))
            return aggregate("sum", number, no());
        Node *guessed = all_of({pool_->input()->guessed(), rows_.filter, rows_.runs});
        Node *all =
            as_number(pool_->total("sum", is_float_type(type_) ? number : rows_.argument, guessed));
        Node *others = pool_->total(
            "sum", number,
            all_of({pool_->in_doubt(), guessed, is_float_type(type_) ? is_finite(number) : yes()}));
        return is_null_constant(others) ? all : op(all, "-", or_zero(others));
    }

    // `result`, moved outwards by `rounding`, if no row spoils it.
    Node *checked(Node *result, End end, Node *divisor) const {
        if (is_float_type(type_)) {
            Node *rounding = op(most_rounding(), "/", cast(divisor, FLOAT8OID));
            result = only_if(is_finite(magnitude()), op(result, end.lower ? "-" : "+", rounding));
        } else if (exprType(result) == NUMERICOID && !is_integer_type(type_)) {
            result =
                pool_->is_frame() ? result : only_if(is_finite_or_null(of_sure_rows()), result);
        }
        return only_if(rows_.runs, rows_.if_all(is_integer_type(type_) ? not_null(bound(end))
                                                                       : has_finite_range(),
                                                result));
    }

    // A NaN or an infinity at one end would spoil the other too.
    Node *has_finite_range() const {
        if (is_yes(fixed(rows_.argument)))
            return is_finite(bound({true}));
        return all_of({is_finite(bound({true})), is_finite(bound({false}))});
    }

private:
    static Node *is_finite_or_null(Node *number) { return is_finite(or_zero(number)); }

    Node *magnitude() const {
        const auto size = [](Node *number) { return builtin("abs", {number}); };
        return greatest(
            {pool_->total("max", size(as_number(rows_.argument)), rows_.if_sure_or(no())),
             pool_->gather("max", greatest({size(bound({true})), size(bound({false}))}), may_add()),
             real("1e-280")});
    }

    // Sums of small multiples of a power of two are exact. Rounding is monotone, so it then takes
    // no world past the bound, whatever lies between the ends.
    Node *most_rounding() const {
        const bool is_single = type_ == FLOAT4OID && rows_.is({Rule::sum});
        const auto is_off_grid = [=](Node *number) {
            Node *steps = op(number, "*", real(is_single ? "4" : "1024"));
            return choose(is_finite(number),
                          compare(builtin("floor", {steps}), Comparison::less, steps), no());
        };
        Node *some_off_grid =
            any_of({pool_->has_row(
                        all_of({rows_.if_sure_or(no()), is_off_grid(as_number(rows_.argument))})),
                    pool_->may_have_row(all_of(
                        {rows_.sometimes(),
                         any_of({is_off_grid(bound({true})), is_off_grid(bound({false}))})}))});
        Node *count = cast(greatest({rows_.most_values(), integer(1)}), FLOAT8OID);
        Node *size = op(count, "*", magnitude());
        Node *is_exact =
            all_of({negation(some_off_grid),
                    compare(size, Comparison::less, real(is_single ? "4e6" : "4e12"))});
        return choose(is_exact, real("0"),
                      op(op(count, "*", real(is_single ? "1.2e-7" : "9e-16")), "*", size));
    }

    Contributions rows_;
    const Pool *pool_;
    Oid type_;
};

// With DISTINCT, only the fixed values that are always there are known to count.
Node *of_distinct_sure_values(const Contributions &rows) {
    Node *number = as_number(rows.argument);
    // A NaN takes the place of what could overflow, and leaves no bound.
    if (is_float_type(base_type(number)))
        number = choose(is_finite(number), number, real("NaN"));
    return rows.of_distinct_values("sum", number, rows.always());
}

// NULL for a number that a double cannot hold.
Node *as_double(Node *number) { return safely(cast(number, FLOAT8OID)); }

}  // namespace

Node *sum_bound(const Contributions &rows, End end) {
    const Summands summands(&rows);
    if (!summands.has_rule())
        return nullptr;
    const Pool *group = rows.pool;
    Node *bound = summands.bound(end);
    Node *counts = rows.always();
    Node *known = summands.of_sure_rows();
    Node *added = end.outermost_of({bound, only_if(negation(counts), zero_like(bound))});
    if (rows.is_distinct()) {
        counts = all_of({counts, fixed(rows.argument)});
        known = of_distinct_sure_values(rows);
        added = only_if(negation(counts), end.outermost_of({bound, zero_like(bound)}));
    }
    Node *sum = add_up(known, group->gather("sum", added, summands.may_add()));
    // If no row always counts and none widens the sum, it is NULL or has at least one of them.
    Node *single = group->gather(end.outermost(), bound, summands.may_add());
    Node *has_rows = any_of(
        {group->has_either(counts, rows.gives_value()), end.is_beyond(single, zero_like(single))});
    Node *result = choose(has_rows, sum, cast(single, base_type(sum)));
    return from_number(group->named(summands.checked(result, end, integer(1)), "sum"),
                       rows.call->aggtype);
}

Node *sum_or_zero_bound(const Contributions &rows, End end) {
    const Summands summands(&rows);
    Node *bound = summands.bound(end);
    Node *added = end.outermost_of({bound, only_if(negation(rows.always()), zero_like(bound))});
    return summands.checked(
        add_up(summands.of_sure_rows(), rows.pool->gather("sum", added, summands.may_add())), end,
        integer(1));
}

Node *mean_bound(const Contributions &rows, End end) {
    const Summands summands(&rows);
    if (!summands.has_rule())
        return nullptr;
    const Pool *group = rows.pool;
    const Oid type = is_float_type(base_type(rows.argument)) ? FLOAT8OID : NUMERICOID;
    Node *total = nullptr;
    Node *count = nullptr;
    Node *counts = rows.always();
    if (rows.is_distinct()) {
        counts = all_of({counts, fixed(rows.argument)});
        total = or_zero(of_distinct_sure_values(rows));
        count = rows.of_distinct_values("count", rows.argument, rows.always());
    } else {
        total = add_up(summands.of_sure_rows(),
                       group->total("sum", summands.bound(end),
                                    all_of({group->in_doubt(), counts, summands.may_add()})));
        count = rows.fewest_values();
    }
    const RangeArrays optional = group->row_ranges(
        cast(summands.bound({true}), type), cast(summands.bound({false}), type), yes(),
        all_of({group->in_doubt(), negation(counts), rows.sometimes(), summands.may_add()}));
    const Oid function = extension_function(
        "outermost_mean", {BOOLOID, ANYELEMENTOID, INT8OID, RECORDARRAYOID, RECORDARRAYOID});
    Node *parts = call(function, get_array_type(type),
                       {end.is_upper(), cast(total, type), count, optional.first, optional.second});
    Node *mean = type == NUMERICOID
                     ? rounded_quotient(element(parts, 1), element(parts, 2), end.fact())
                     : op(element(parts, 1), "/", element(parts, 2));
    // The server divides an interval's months to within a millionth of a day.
    if (rows.call->aggtype == INTERVALOID)
        mean = op(mean, end.lower ? "-" : "+", literal("0.1", NUMERICOID));
    return from_number(
        group->named(summands.checked(mean, end, greatest({count, integer(1)})), "mean"),
        rows.call->aggtype);
}

Node *bound_of_some(const Contributions &rows, End end, Node *fewest, Node *most,
                    const Pool *earlier, Node *has_own) {
    const Summands summands(&rows);
    if (!summands.has_rule() || (rows.is({Rule::mean}) && rows.call->aggtype == INTERVALOID))
        return nullptr;
    const Pool *all = rows.pool;
    const Oid type = is_float_type(base_type(rows.argument)) ? FLOAT8OID : NUMERICOID;
    Node *bound = summands.bound(end);
    Node *single = cast(all->gather(end.outermost(), bound, summands.may_add()), type);
    if (rows.is({Rule::mean})) {
        if (type == NUMERICOID)
            single = rounded_quotient(single, literal("1", NUMERICOID), end.fact());
        return summands.checked(single, end, integer(1));
    }
    Node *count =
        choose(end.is_beyond(single, zero_like(single)), most, greatest({fewest, integer(1)}));
    // Each value that would widen the sum, and those that would not but are sure to count.
    Node *widening =
        all->gather("sum", end.outermost_of({bound, zero_like(bound)}), summands.may_add());
    Node *narrowing = end.opposite().outermost_of({bound, zero_like(bound)});
    Node *sure =
        cast(only_if(all_of({has_own, summands.may_add()}), narrowing), base_type(widening));
    if (earlier != nullptr)
        sure = add_up(earlier->total("sum", narrowing, all_of({rows.always(), summands.may_add()})),
                      sure);
    Node *tighter = end.opposite().outermost_of(
        {op(single, "*", cast(count, type)), cast(add_up(widening, sure), type)});
    return from_number(summands.checked(only_if(not_null(single), tighter), end, integer(1)),
                       rows.call->aggtype);
}

// runtime/deviation.cpp has the rule.
Node *deviation_bound(const Contributions &rows, End end) {
    if (rows.is_distinct())
        return nullptr;
    const Pool *group = rows.pool;
    Node *value = as_number(rows.argument);
    if (is_float_type(base_type(value)))
        value = choose(compare(builtin("abs", {value}), Comparison::less, real("1e100")), value,
                       real("NaN"));
    Node *is_known = all_of({rows.always(), fixed(rows.argument)});
    const auto moment = [&](const char *name) {
        return as_double(group->total(name, value, rows.if_sure_or(is_known)));
    };
    Node *low = as_double(rows.bound({true}));
    Node *high = as_double(rows.bound({false}));
    const RangeArrays others =
        group->row_ranges(low, high, negation(rows.always()),
                          all_of({group->in_doubt(), rows.sometimes(), negation(is_known)}));
    Node *bound =
        call(extension_function("deviation_bound", {BOOLOID, BOOLOID, INT8OID, FLOAT8OID, FLOAT8OID,
                                                    RECORDARRAYOID, RECORDARRAYOID}),
             FLOAT8OID,
             {end.is_upper(), rows.kind.of_sample ? yes() : no(),
              group->of_group(count_where(rows.if_sure_or(is_known)), "known"), moment("avg"),
              moment("stddev_pop"), others.first, others.second});
    if (rows.is({Rule::variance}))
        bound = builtin("power", {bound, real("2")});
    return rows.if_all(all_of({not_null(low), not_null(high)}), cast(bound, rows.call->aggtype));
}

}  // namespace uadb

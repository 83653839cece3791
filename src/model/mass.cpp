// Scores that were divided by their sum add up to 1 only within their rounding. A sum that falls
// short by no more than its type rounds counts as 1, and so does one that passes 1 by no more than
// real rounds, since scores are often computed in that type and stored in another.
#include "model/mass.h"

#include <cfloat>

#include "model/validate.h"

namespace uadb {

namespace {

// A quotient of type numeric has 16 digits or more, and one cast from double precision has 15.
constexpr double numeric_epsilon = 1e-15;
// Values of type real are added in double precision, so that only the divisor's roundings add up.
constexpr int most_roundings_of_real = 4;

Oid sum_type(Oid type) { return is_float_type(type) ? FLOAT8OID : NUMERICOID; }

// An x-tuple of one alternative has just the probability that it says.
Node *roundings(Node *count, bool of_real, double epsilon, Oid type) {
    Node *additions = op(count, "-", integer(1));
    if (of_real)
        additions = least({additions, integer(most_roundings_of_real)});
    const char *digits =
        type == NUMERICOID ? psprintf("%.1e", epsilon) : psprintf("%.17g", epsilon);
    return op(cast(additions, type), "*", literal(digits, type));
}

Node *shortfall_tolerance(Oid type, Node *count) {
    if (type == FLOAT4OID)
        return mass_tolerance(type, count);
    return roundings(count, false, type == FLOAT8OID ? DBL_EPSILON : numeric_epsilon,
                     sum_type(type));
}

}  // namespace

Node *as_summand(Node *p) { return cast(p, sum_type(base_type(p))); }

Mass mass_of(Node *p, Node *sum, Node *size, const Origin &origin, Exprs id) {
    const Oid type = base_type(p);
    Node *one = literal("1", sum_type(type));
    const auto reaches_one = [=](Node *value) {
        return compare(op(value, "+", shortfall_tolerance(type, size)), Comparison::greater_equal,
                       one);
    };
    Node *fits = compare(sum, Comparison::less_equal, op(one, "+", mass_tolerance(type, size)));
    Node *shown = type == FLOAT4OID ? cast(sum, FLOAT4OID) : sum;
    return {require(fits, Problem::mass, origin, Exprs{shown} + id), reaches_one(sum),
            reaches_one(op(sum, "+", as_summand(p)))};
}

Mass mass_alone(Node *p) {
    return {yes(), compare_with(as_summand(p), Comparison::equal, "1"),
            compare_with(as_summand(p), Comparison::greater_equal, "0.5")};
}

Node *mass_tolerance(Oid type, Node *count) {
    return roundings(count, true, FLT_EPSILON, sum_type(type));
}

}  // namespace uadb

#include "flags/shares.h"

#include "flags/facts.h"
#include "flags/range_formula.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

OpExpr *arithmetic(Node *expr, const char *name) {
    auto *operation = AS(OpExpr, expr);
    const bool fits = operation != nullptr && is_builtin(operation->opno) &&
                      is_number_type(operation->opresulttype) &&
                      list_length(operation->args) == 2 &&
                      strcmp(get_opname(operation->opno), name) == 0;
    return fits ? operation : nullptr;
}

// Without casts that keep the number, or round it no more than a float does.
Node *uncast(Node *expr) {
    const auto *conversion = AS(FuncExpr, expr);
    if (conversion == nullptr || !is_builtin(conversion->funcid) ||
        list_length(conversion->args) != 1 ||
        !is_one_of(get_func_name(conversion->funcid), {"numeric", "float8", "int8"}))
        return expr;
    Node *inner = Exprs(conversion->args)[0];
    const bool keeps = is_integer_type(base_type(inner)) ||
                       (is_number_type(base_type(inner)) && exprType(expr) == FLOAT8OID);
    return keeps ? uncast(inner) : expr;
}

// As a numeric, or else null.
Node *positive_constant(Node *expr) {
    if (!symbols_in(expr).empty() || !IsA(uncast(expr), Const))
        return nullptr;
    Node *number = eval_const_expressions(nullptr, cast(expr, NUMERICOID));
    Node *is_usable = all_of({compare(number, Comparison::greater, literal("1e-9", NUMERICOID)),
                              compare(number, Comparison::less, literal("1e9", NUMERICOID))});
    return is_yes(eval_const_expressions(nullptr, is_usable)) ? number : nullptr;
}

// factor * part / whole
struct Division {
    explicit Division(Node *expr) {
        const OpExpr *division = arithmetic(expr, "/");
        if (division == nullptr)
            return;
        part = uncast(get_leftop(division));
        if (const OpExpr *product = arithmetic(part, "*")) {
            for (int i = 0; i < 2 && factor == nullptr; ++i) {
                factor = positive_constant(Exprs(product->args)[i]);
                part = factor != nullptr ? uncast(Exprs(product->args)[1 - i]) : part;
            }
        }
        Node *whole = uncast(get_rightop(division));
        if (const auto *nulling = AS(NullIfExpr, whole))
            whole = uncast(Exprs(nulling->args)[0]);
        const Cell *cell = symbol_of(whole) != nullptr ? symbol_of(whole)->cell : nullptr;
        if (cell != nullptr && cell->share && !is_yes(fixed(whole)))
            fraction = cell->share(part);
    }

    Node *factor = nullptr;
    Node *part = nullptr;
    Function<Fraction(Fact)> fraction;
};

}  // namespace

bool is_share(Node *expr) { return static_cast<bool>(Division(expr).fraction); }

Node *share_end(Node *expr, Fact which) {
    const Division division(expr);
    if (!division.fraction)
        return null_like(expr);
    const Fraction fraction = division.fraction(which);
    Node *dividend = division.factor != nullptr ? op(division.factor, "*", fraction.dividend)
                                                : fraction.dividend;
    Node *bound = rounded_quotient(dividend, fraction.divisor, which);
    const Oid type = base_type(expr);
    if (!is_float_type(type))
        return safely(cast(is_integer_type(type) ? builtin("trunc", {bound}) : bound, type));
    // The casts, the product and the division each round, but never take a part past its whole.
    Node *rounding = op(
        builtin("abs", {bound}), "*",
        literal(contains(expr,
                         [](Node *node) { return !IsA(node, List) && exprType(node) == FLOAT4OID; })
                    ? "1e-6"
                    : "1e-13",
                NUMERICOID));
    Node *widened = op(bound, which == Fact::lower ? "-" : "+", rounding);
    if (which == Fact::upper && division.factor == nullptr) {
        Node *is_part = compare(fraction.dividend, Comparison::less_equal, fraction.divisor);
        widened =
            only_if(not_null(bound), least({widened, only_if(is_part, literal("1", NUMERICOID))}));
    }
    return safely(cast(widened, type));
}

}  // namespace uadb

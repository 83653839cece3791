#include "logic/translate.h"

#include <algorithm>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// Z3 cannot be interrupted while it works on one number either.
constexpr std::size_t max_digits = 1000;

struct Value {
    z3::expr value;
    z3::expr defined;        // not NULL
    std::size_t digits = 0;  // about the most that its coefficients can have
};

z3::expr both(const z3::expr &left, const z3::expr &right) {
    if (left.is_true())
        return right;
    return right.is_true() ? left : left && right;
}

z3::expr is(bool truth, const Value &operand) {
    return both(operand.defined, truth ? operand.value : !operand.value);
}

z3::expr real(const z3::expr &value) {
    if (value.is_bool())
        return z3::ite(value, value.ctx().real_val(1), value.ctx().real_val(0));
    return value.is_int() ? z3::to_real(value) : value;
}

// Z3 rounds down where SQL rounds toward zero.
z3::expr whole_quotient(const z3::expr &left, const z3::expr &right) {
    if (left.is_int())
        return z3::ite(left >= 0, left / right, -(-left / right));
    const auto floor = [](const z3::expr &value) {
        return z3::to_real(z3::expr(value.ctx(), Z3_mk_real2int(value.ctx(), value)));
    };
    const z3::expr exact = left / right;
    return z3::ite(exact >= 0, floor(exact), -floor(-exact));
}

class Translator {
public:
    Translator(const Problem &problem, z3::solver &solver)
        : problem_(problem), solver_(solver), context_(solver.ctx()) {}

    bool run() {
        for (int i = 0; i < static_cast<int>(problem_.unknowns.size()); ++i) {
            const Problem::Unknown &unknown = problem_.unknowns[i];
            z3::expr_vector choices(context_);
            std::size_t &digits = digits_.emplace_back();
            for (const Decimal &value : unknown.values) {
                choices.push_back(variable(i) == constant(value, unknown.type));
                digits = std::max(digits, value.text().size());
            }
            if (!choices.empty())
                solver_.add(z3::mk_or(choices));
        }
        solver_.add(is(true, translate(0)));
        return exact_;
    }

private:
    z3::expr constant(const Decimal &value, Type type) {
        if (type == Type::integer)
            return context_.int_val(value.text().c_str());
        return type == Type::real ? context_.real_val(value.text().c_str())
                                  : context_.bool_val(value != 0);
    }

    z3::expr variable(int index) {
        const auto &[type, values] = problem_.unknowns[index];
        if (values.size() == 1)
            return constant(values[0], type);
        const z3::sort sort = type == Type::boolean   ? context_.bool_sort()
                              : type == Type::integer ? context_.int_sort()
                                                      : context_.real_sort();
        return context_.constant(context_.int_symbol(index), sort);
    }

    // SQL rounds a quotient that does not end, so all that is known is that it is close.
    z3::expr rounded(const z3::expr &exact) {
        z3::expr result =
            context_.function("rounded", context_.real_sort(), context_.real_sort())(exact);
        const z3::expr error = z3::abs(exact) * context_.real_val("0.000000000000001");
        solver_.add(exact - error <= result && result <= exact + error);
        return result;
    }

    z3::expr by_constant(Op op, const z3::expr &left, const z3::expr &factor) {
        if (op == Op::multiply || (factor == 0).simplify().is_true())
            return left * factor;
        if (op == Op::modulo)
            return left - factor * whole_quotient(left, factor);
        if (left.is_int())
            return whole_quotient(left, factor);
        const std::optional<Decimal> divisor =
            Decimal::parse(factor.get_decimal_string(max_digits));
        return divisor && divisor->divides_exactly() ? left / factor : rounded(left / factor);
    }

    // A function of which only a few laws are known.
    z3::expr vague(Op op, const z3::expr &a, const z3::expr &b) {
        exact_ = false;
        const z3::sort sort = a.get_sort();
        const char *name = op == Op::multiply ? "times" : op == Op::divide ? "over" : "modulo";
        const z3::func_decl function = context_.function(name, sort, sort, sort);
        z3::expr result = function(a, b);
        if (op == Op::multiply) {
            solver_.add(result == function(b, a));
            solver_.add((result == 0) == (a == 0 || b == 0));
            solver_.add((result > 0) == ((a > 0 && b > 0) || (a < 0 && b < 0)));
        } else if (op == Op::divide) {
            solver_.add(z3::implies(a == b, result == 1));
        }
        return result;
    }

    // A product, quotient or remainder is linear in each case of an operand with listed values.
    std::optional<z3::expr> by_cases(Op op, const z3::expr &left, const z3::expr &right,
                                     const Problem::Node &right_node) {
        if (const z3::expr factor = right.simplify(); factor.is_numeral())
            return by_constant(op, left, factor);
        if (right_node.op != Op::variable)
            return std::nullopt;
        const std::vector<Decimal> &values = problem_.unknowns[right_node.variable].values;
        if (values.empty())
            return std::nullopt;
        const z3::expr result(context_, Z3_mk_fresh_const(context_, "case", left.get_sort()));
        for (const Decimal &value : values) {
            const z3::expr factor = constant(value, left.is_int() ? Type::integer : Type::real);
            solver_.add(z3::implies(right == factor, result == by_constant(op, left, factor)));
        }
        return result;
    }

    Value combine(int index) {
        const Op op = problem_.nodes[index].op;
        const Problem::Node &first = problem_.nodes[index + 1];
        const Value left = translate(index + 1);
        const Value right = translate(first.end);
        const bool alike = z3::eq(left.value.get_sort(), right.value.get_sort()) &&
                           (op == Op::equal || !left.value.is_bool());
        const z3::expr a = alike ? left.value : real(left.value);
        const z3::expr b = alike ? right.value : real(right.value);
        const z3::expr defined = both(left.defined, right.defined);
        if (op == Op::equal || op == Op::less)
            return {op == Op::equal ? a == b : a < b, defined};
        if (op == Op::add || op == Op::subtract)
            return {op == Op::add ? a + b : a - b, defined, std::max(left.digits, right.digits)};

        const std::size_t digits = left.digits + right.digits;
        std::optional<z3::expr> linear;
        if (digits <= max_digits) {
            const std::optional<z3::expr> direct = by_cases(op, a, b, problem_.nodes[first.end]);
            linear = direct || op != Op::multiply ? direct : by_cases(op, b, a, first);
        }
        return {linear ? *linear : vague(op, a, b),
                op == Op::multiply ? defined : both(defined, b != 0), linear ? digits : 0};
    }

    // AND and OR: one operand with the `deciding` value settles them.
    Value connect(int index, bool deciding) {
        z3::expr_vector decides(context_);
        z3::expr_vector defined(context_);
        const int end = problem_.nodes[index].end;
        for (int i = index + 1; i < end; i = problem_.nodes[i].end) {
            const Value operand = translate(i);
            decides.push_back(is(deciding, operand));
            if (!operand.defined.is_true())
                defined.push_back(operand.defined);
        }
        const z3::expr decided = decides.empty() ? context_.bool_val(false) : z3::mk_or(decides);
        return {deciding ? decided : !decided,
                defined.empty() ? context_.bool_val(true) : decided || z3::mk_and(defined)};
    }

    Value translate(int index) {
        const Problem::Node &node = problem_.nodes[index];
        const z3::expr yes = context_.bool_val(true);
        switch (node.op) {
            case Op::constant:
                return {constant(node.value, node.type),
                        context_.bool_val(node.type != Type::unknown), node.value.text().size()};
            case Op::variable:
                return {variable(node.variable), yes, digits_[node.variable]};
            case Op::all:
            case Op::any:
                return connect(index, node.op == Op::any);
            case Op::negation: {
                const Value operand = translate(index + 1);
                return {!operand.value, operand.defined};
            }
            case Op::is_true:
                return {is(true, translate(index + 1)), yes};
            case Op::is_null:
                return {!translate(index + 1).defined, yes};
            default:
                return combine(index);
        }
    }

    const Problem &problem_;
    z3::solver &solver_;
    z3::context &context_;
    std::vector<std::size_t> digits_;  // of each variable's longest value
    bool exact_ = true;
};

}  // namespace

bool assert_problem(const Problem &problem, z3::solver &solver) {
    return Translator(problem, solver).run();
}

}  // namespace uadb::logic

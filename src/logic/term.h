// The tree of a condition. It has SQL's three truth values: a division by zero is NULL, so a
// comparison with one neither holds nor fails.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "logic/decimal.h"

namespace uadb::logic {

enum class Type : std::uint8_t {
    unknown,  // to be inferred; as a constant, NULL
    boolean,
    integer,
    real,
    string,
    other,  // can fill a cell, but cannot be compared
};

inline bool is_number(Type type) { return type == Type::integer || type == Type::real; }

enum class Op : std::uint8_t {
    constant,
    variable,
    takes,  // the variable has the value at `choice` in its list
    all,
    any,
    negation,
    is_true,
    is_null,
    equal,
    less,
    add,
    subtract,
    multiply,
    divide,
    modulo,
};

inline bool is_arithmetic(Op op) { return op >= Op::add; }

struct Term {
    Decimal number;    // of a numeric constant; 0 or 1 for a boolean one
    std::string text;  // of a string constant, or a variable's name
    std::vector<Term> operands;
    int position = -1;     // in the condition's text, in bytes
    int choice = 0;        // for `takes`, from 0
    int alternatives = 0;  // for `takes` on an x-tuple, which is a variable that nothing lists
    Op op = Op::constant;
    Type type = Type::unknown;  // of a constant
};

Term boolean(bool value);
Term number(Decimal value, Type type);
Term string(std::string value);
Term variable(std::string name);
Term takes(std::string name, int choice, int alternatives = 0);

template <typename... Terms>
Term apply(Op op, Terms... operands) {
    Term term;
    term.op = op;
    term.operands.reserve(sizeof...(operands));
    (term.operands.push_back(std::move(operands)), ...);
    return term;
}

// About how much memory the term takes.
std::size_t bytes_of(const Term &term);

// Calls `visit` with the name of each variable in `term`, once for each mention.
template <typename F>
void each_variable(const Term &term, const F &visit) {
    if (term.op == Op::variable || term.op == Op::takes)
        visit(term.text);
    for (const Term &operand : term.operands)
        each_variable(operand, visit);
}

// Bad input, with what a user needs to mend it.
struct Error : std::runtime_error {
    enum class Kind { type_clash, unlisted_variable, no_world, too_hard };

    Error(Kind kind, const std::string &message, int position = -1)
        : std::runtime_error(message), kind(kind), position(position) {}

    Kind kind;
    int position;
};

}  // namespace uadb::logic

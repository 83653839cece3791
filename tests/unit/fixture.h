// A host for the tests, and a short notation for terms.
#pragma once

#include <gtest/gtest.h>

#include <atomic>
#include <cctype>

#include "logic/worlds.h"

namespace uadb::logic {

class TestHost : public Host {
public:
    struct Stopped {};

    // As in most languages: a, A, b, B.
    bool sorts_before(const std::string &left, const std::string &right) override {
        return std::pair(lowered(left), right) < std::pair(lowered(right), left);
    }
    unsigned resource_limit() override { return limit; }
    void check_for_stop() override {
        if (stop)
            throw Stopped();
    }
    void gave_up() override { ++open_questions; }

    unsigned limit = 1000000;
    std::atomic<bool> stop = false;
    int open_questions = 0;

private:
    static std::string lowered(std::string text) {
        for (char &c : text)
            c = static_cast<char>(std::tolower(c));
        return text;
    }
};

struct LogicTest : testing::Test {
    TestHost host;
    Solver solver{host};
    Worlds worlds{solver};
    const Term x = variable("x");
    const Term y = variable("y");
};

inline Term whole(int value) { return number(value, Type::integer); }
inline Term real(const char *value) { return number(Decimal::parse(value).value(), Type::real); }

inline Term operator&&(const Term &a, const Term &b) { return apply(Op::all, a, b); }
inline Term operator||(const Term &a, const Term &b) { return apply(Op::any, a, b); }
inline Term operator!(const Term &a) { return apply(Op::negation, a); }
inline Term operator==(const Term &a, const Term &b) { return apply(Op::equal, a, b); }
inline Term operator!=(const Term &a, const Term &b) { return !(a == b); }
inline Term operator<(const Term &a, const Term &b) { return apply(Op::less, a, b); }
inline Term operator>(const Term &a, const Term &b) { return b < a; }
inline Term operator<=(const Term &a, const Term &b) { return !(b < a); }
inline Term operator>=(const Term &a, const Term &b) { return !(a < b); }
inline Term operator+(const Term &a, const Term &b) { return apply(Op::add, a, b); }
inline Term operator*(const Term &a, const Term &b) { return apply(Op::multiply, a, b); }
inline Term operator/(const Term &a, const Term &b) { return apply(Op::divide, a, b); }
inline Term operator%(const Term &a, const Term &b) { return apply(Op::modulo, a, b); }

}  // namespace uadb::logic

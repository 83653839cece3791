// Exact decimal numbers of up to 36 significant digits.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace uadb::logic {

class Decimal {
public:
    static constexpr int max_digits = 36;
    static constexpr int max_exponent = 400;
    // A quotient that does not end is cut off after at least this many significant digits.
    static constexpr int quotient_digits = 16;

    // Thrown by arithmetic whose result does not fit.
    struct Overflow : std::overflow_error {
        Overflow() : std::overflow_error("decimal overflow") {}
    };

    Decimal() = default;
    Decimal(std::int64_t integer) : Decimal(integer, 0) {}

    // Reads "-12.5e3". Empty if the text is no number or is beyond the limits above.
    static std::optional<Decimal> parse(std::string_view text);
    // Plain digits, without an exponent.
    std::string text() const;

    bool is_integer() const { return exponent_ >= 0; }
    // Whether every quotient with this divisor ends.
    bool divides_exactly() const;

    Decimal operator-() const { return {-digits_, exponent_}; }
    Decimal operator+(const Decimal &other) const;
    Decimal operator-(const Decimal &other) const { return *this + -other; }
    Decimal operator*(const Decimal &other) const;
    // These three need a divisor other than zero. The last two round toward zero, as SQL does.
    Decimal operator/(const Decimal &divisor) const;
    Decimal operator%(const Decimal &divisor) const;
    Decimal whole_quotient(const Decimal &divisor) const;

    bool operator==(const Decimal &other) const {
        return digits_ == other.digits_ && exponent_ == other.exponent_;
    }
    bool operator!=(const Decimal &other) const { return !(*this == other); }
    bool operator<(const Decimal &other) const;

private:
    __extension__ using Digits = __int128;

    Decimal(Digits digits, int exponent);
    // The digits that this number has with a lower exponent, if they fit.
    std::optional<Digits> try_digits_at(int exponent) const;
    Digits digits_at(int exponent) const;

    Digits digits_ = 0;  // never ends in 0, so equal numbers have equal fields
    int exponent_ = 0;
};

}  // namespace uadb::logic

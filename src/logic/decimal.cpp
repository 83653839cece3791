#include "logic/decimal.h"

#include <algorithm>
#include <charconv>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

__extension__ using Wide = __int128;

constexpr Wide power_of_ten(int exponent) {
    Wide power = 1;
    for (int i = 0; i < exponent; ++i)
        power *= 10;
    return power;
}

constexpr Wide digits_limit = power_of_ten(Decimal::max_digits);

Wide magnitude(Wide digits) { return digits < 0 ? -digits : digits; }

// Removes a leading sign, and tells whether it was a minus.
bool take_sign(std::string_view &text) {
    const bool negative = !text.empty() && text.front() == '-';
    if (negative || (!text.empty() && text.front() == '+'))
        text.remove_prefix(1);
    return negative;
}

std::optional<int> parse_exponent(std::string_view text) {
    const bool negative = take_sign(text);
    std::uint16_t value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc() || end != text.end())
        return std::nullopt;
    return negative ? -value : value;
}

}  // namespace

Decimal::Decimal(Digits digits, int exponent)
    : digits_(digits), exponent_(digits == 0 ? 0 : exponent) {
    while (digits_ != 0 && digits_ % 2 == 0 && digits_ % 10 == 0) {
        digits_ /= 10;
        ++exponent_;
    }
    if (magnitude(digits_) >= digits_limit || std::abs(exponent_) > max_exponent)
        throw Overflow();
}

std::optional<Decimal> Decimal::parse(std::string_view text) {
    const bool negative = take_sign(text);
    const std::size_t mark = std::min(text.find('e'), text.find('E'));
    std::optional<int> exponent = mark == text.npos ? 0 : parse_exponent(text.substr(mark + 1));
    if (!exponent)
        return std::nullopt;

    Digits digits = 0;
    int zeros = 0;  // read but not yet in `digits`: trailing ones do not count against the limit
    bool any_digit = false;
    bool after_point = false;
    for (const char c : text.substr(0, mark)) {
        if (c == '.' && !after_point) {
            after_point = true;
            continue;
        }
        if (c < '0' || c > '9')
            return std::nullopt;
        any_digit = true;
        *exponent -= after_point ? 1 : 0;
        ++zeros;
        if (c == '0')
            continue;
        for (; zeros > 0; --zeros) {
            digits *= 10;
            if (digits >= digits_limit)
                return std::nullopt;
        }
        digits += c - '0';
    }
    if (!any_digit || (digits != 0 && std::abs(*exponent + zeros) > max_exponent))
        return std::nullopt;
    return Decimal(negative ? -digits : digits, *exponent + zeros);
}

std::string Decimal::text() const {
    std::string reversed(std::max(exponent_, 0), '0');
    int place = exponent_;
    for (Digits rest = magnitude(digits_); rest != 0 || place <= 0; rest /= 10) {
        reversed += static_cast<char>('0' + static_cast<int>(rest % 10));
        if (++place == 0)
            reversed += '.';
    }
    if (digits_ < 0)
        reversed += '-';
    return {reversed.rbegin(), reversed.rend()};
}

bool Decimal::divides_exactly() const {
    Digits rest = magnitude(digits_);
    for (const int factor : {2, 5}) {
        while (rest != 0 && rest % factor == 0)
            rest /= factor;
    }
    return rest == 1;
}

std::optional<Decimal::Digits> Decimal::try_digits_at(int exponent) const {
    Digits digits = digits_;
    for (int i = exponent; i < exponent_ && digits != 0; ++i) {
        if (magnitude(digits) >= digits_limit)
            return std::nullopt;
        digits *= 10;
    }
    return digits;
}

Decimal::Digits Decimal::digits_at(int exponent) const {
    const std::optional<Digits> digits = try_digits_at(exponent);
    if (!digits)
        throw Overflow();
    return *digits;
}

Decimal Decimal::operator+(const Decimal &other) const {
    const int exponent = std::min(exponent_, other.exponent_);
    return {digits_at(exponent) + other.digits_at(exponent), exponent};
}

Decimal Decimal::operator*(const Decimal &other) const {
    if (digits_ != 0 && magnitude(other.digits_) > digits_limit * 10 / magnitude(digits_))
        throw Overflow();
    return {digits_ * other.digits_, exponent_ + other.exponent_};
}

Decimal Decimal::operator/(const Decimal &divisor) const {
    constexpr Wide enough = power_of_ten(quotient_digits);
    Digits quotient = digits_ / divisor.digits_;
    Digits rest = digits_ % divisor.digits_;
    int exponent = exponent_ - divisor.exponent_;
    const bool ends = divisor.divides_exactly();
    while (rest != 0 && (ends || exponent > 0 || magnitude(quotient) < enough)) {
        if (magnitude(quotient) >= digits_limit)
            throw Overflow();
        quotient = quotient * 10 + rest * 10 / divisor.digits_;
        rest = rest * 10 % divisor.digits_;
        --exponent;
    }
    return {quotient, exponent};
}

Decimal Decimal::operator%(const Decimal &divisor) const {
    const int exponent = std::min(exponent_, divisor.exponent_);
    return {digits_at(exponent) % divisor.digits_at(exponent), exponent};
}

Decimal Decimal::whole_quotient(const Decimal &divisor) const {
    const int exponent = std::min(exponent_, divisor.exponent_);
    return {digits_at(exponent) / divisor.digits_at(exponent), 0};
}

bool Decimal::operator<(const Decimal &other) const {
    if (exponent_ == other.exponent_)
        return digits_ < other.digits_;
    const int exponent = std::min(exponent_, other.exponent_);
    const std::optional<Digits> mine = try_digits_at(exponent);
    const std::optional<Digits> theirs = other.try_digits_at(exponent);
    // Digits that do not fit belong to the number that is further from zero.
    if (!mine)
        return digits_ < 0;
    return theirs ? *mine < *theirs : other.digits_ > 0;
}

}  // namespace uadb::logic

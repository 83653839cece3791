#include "logic/decimal.h"

#include <gtest/gtest.h>

namespace uadb::logic {
namespace {

Decimal read(const std::string &text) { return Decimal::parse(text).value(); }

TEST(Decimal, ReadsEverySpelling) {
    for (const auto &[written, plain] : {std::pair{"0", "0"},
                                         {"-0.00", "0"},
                                         {"+12", "12"},
                                         {"1200", "1200"},
                                         {".5", "0.5"},
                                         {"5.", "5"},
                                         {"-0.0250", "-0.025"},
                                         {"1.5E+3", "1500"},
                                         {"15e-3", "0.015"}})
        EXPECT_EQ(read(written).text(), plain) << written;
}

TEST(Decimal, RejectsOtherText) {
    for (const char *written :
         {"", "-", ".", "e3", "1e", "1e+-2", "1.2.3", " 1", "NaN", "Infinity"})
        EXPECT_FALSE(Decimal::parse(written)) << written;
}

TEST(Decimal, HasLimits) {
    EXPECT_TRUE(Decimal::parse(std::string(36, '9') + std::string(100, '0')));
    EXPECT_FALSE(Decimal::parse(std::string(37, '9')));
    EXPECT_FALSE(Decimal::parse("1e401"));
    EXPECT_FALSE(Decimal::parse("1e99999999999"));
    EXPECT_THROW(read("1e40") + 1, Decimal::Overflow);
    EXPECT_THROW(read(std::string(20, '7')) * read(std::string(20, '7')), Decimal::Overflow);
    EXPECT_THROW(read("1e300") * read("1e300"), Decimal::Overflow);
}

TEST(Decimal, ComparesAcrossAnyExponents) {
    const char *rising[] = {"-1e300", "-2", "-1e-300", "0", "1e-300", "0.5", "1", "10", "1e300"};
    for (const char *const &left : rising) {
        for (const char *const &right : rising)
            EXPECT_EQ(read(left) < read(right), &left < &right) << left << " < " << right;
    }
}

TEST(Decimal, ComputesExactly) {
    EXPECT_EQ((read("0.1") + read("0.2")).text(), "0.3");
    EXPECT_EQ((read("2.5") * read("-0.4")).text(), "-1");
    EXPECT_EQ((Decimal(1) / 1024).text(), "0.0009765625");
    EXPECT_EQ((Decimal(-1) / 3).text(), "-0.33333333333333333");
}

TEST(Decimal, RoundsTowardZero) {
    EXPECT_EQ(Decimal(-7).whole_quotient(2).text(), "-3");
    EXPECT_EQ((Decimal(-7) % 2).text(), "-1");
    EXPECT_EQ((read("7.5") % -2).text(), "1.5");
}

}  // namespace
}  // namespace uadb::logic

#include "logic/counting.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>
#include <vector>

namespace uadb::logic {
namespace {

constexpr long ample_steps = 10000000;

std::string between(std::uint64_t record, double low, double high) {
    std::string term(interval_bytes, 0);
    write_interval(term.data(), {mix(record), low, high});
    return term;
}

std::string term_of(Tag tag, std::size_t number, const std::string &body = "") {
    std::string header(header_bytes, 0);
    write_header(header.data(), tag, number);
    return header + body;
}

std::string none_of(const std::string &event) {
    return term_of(Tag::negation, event.size(), event);
}

std::string one_of(const std::vector<std::string> &events) {
    std::string body;
    for (const std::string &event : events) {
        std::string length(length_bytes, 0);
        write_length(length.data(), event.size());
        body += length + event;
    }
    return term_of(Tag::any, body.size(), body);
}

std::optional<double> count(const std::string &event, long steps = ample_steps) {
    return count_probability(event, steps, [] {});
}

// An event on five records of three outcomes each, with its truth in each of the 243 worlds.
struct Example {
    static constexpr int records = 5;
    static constexpr int worlds = 243;
    static constexpr double ends[] = {0, 0.125, 0.7, 1};

    static int outcome(int world, int record) {
        return world / static_cast<int>(std::pow(3, record)) % 3;
    }

    Example(std::mt19937 &random, int depth) {
        const unsigned kind = depth == 0 ? 0 : random() % 5;
        if (kind == 0) {
            const int record = random() % records;
            const int first = random() % 3;
            const int last = first + random() % (3 - first);
            event = between(record, ends[first], ends[last + 1]);
            for (int world = 0; world < worlds; ++world)
                truth[world] = outcome(world, record) >= first && outcome(world, record) <= last;
            return;
        }
        const bool is_any = kind > 2;
        std::vector<std::string> parts;
        truth.assign(worlds, !is_any);
        for (int i = 1 + random() % 4; i > 0; --i) {
            const Example part(random, depth - 1);
            parts.push_back(part.event);
            event += part.event;
            for (int world = 0; world < worlds; ++world)
                truth[world] =
                    is_any ? truth[world] || part.truth[world] : truth[world] && part.truth[world];
        }
        event = is_any ? one_of(parts) : event;
        if (kind == 1) {
            event = none_of(event);
            truth.flip();
        }
    }

    double probability() const {
        double sum = 0;
        for (int world = 0; world < worlds; ++world) {
            double weight = truth[world] ? 1 : 0;
            for (int record = 0; record < records; ++record)
                weight *= ends[outcome(world, record) + 1] - ends[outcome(world, record)];
            sum += weight;
        }
        return sum;
    }

    std::string event;
    std::vector<bool> truth = std::vector<bool>(worlds);
};

// R(x), S(x, y), T(y) with every pair in S.
std::string join_without_safe_plan(int size) {
    std::vector<std::string> derivations;
    derivations.reserve(size * size);
    for (int pair = 0; pair < size * size; ++pair)
        derivations.push_back(between(pair / size, 0, 0.1) + between(1000 + pair, 0, 0.1) +
                              between(500 + pair % size, 0, 0.1));
    return one_of(derivations);
}

TEST(Counting, AgreesWithBruteForce) {
    std::mt19937 random(1);
    int plain = 0;
    for (int i = 0; i < 400; ++i) {
        const Example example(random, 1 + i % 4);
        ASSERT_TRUE(is_well_formed(example.event));
        const double truth = example.probability();
        EXPECT_NEAR(count(example.event).value(), truth, 1e-12);
        EXPECT_TRUE(may_occur(example.event) || truth == 0);
        if (const double quick = plain_probability(example.event); quick >= 0) {
            EXPECT_NEAR(quick, truth, 1e-12);
            ++plain;
        }
    }
    EXPECT_GT(plain, 50);
}

TEST(Counting, TakesARecordThatIsMetTwiceForOne) {
    EXPECT_EQ(count(between(1, 0, 0.25) + between(1, 0, 0.25)), 0.25);
    EXPECT_EQ(count(between(1, 0, 0.25) + between(1, 0.25, 1)), 0);
    EXPECT_EQ(count(one_of({between(1, 0, 0.25), between(1, 0.25, 1)})), 1);
    EXPECT_FALSE(may_occur(between(1, 0, 0.25) + between(1, 0.25, 1)));
}

TEST(Counting, KeepsTinyProbabilities) {
    EXPECT_DOUBLE_EQ(count(one_of({between(1, 0, 1e-30), between(2, 0, 1e-30)})).value(), 2e-30);
}

TEST(Counting, NeedsLinearWorkForAHierarchicalJoin) {
    std::vector<std::string> derivations;
    derivations.reserve(5000);
    for (int row = 0; row < 5000; ++row)
        derivations.push_back(between(row / 5, 0, 0.01) + between(10000 + row, 0, 0.02));
    const double per_parent = 0.01 * (1 - std::pow(0.98, 5));
    EXPECT_NEAR(count(one_of(derivations), 50 * 5000).value(), 1 - std::pow(1 - per_parent, 1000),
                1e-12);
}

TEST(Counting, GivesUpPastItsBudgetAndOnSampledEvents) {
    EXPECT_TRUE(count(join_without_safe_plan(3), 100000));
    EXPECT_FALSE(count(join_without_safe_plan(30), 100000));
    EXPECT_FALSE(count(none_of(term_of(Tag::world, 3))));
}

TEST(Counting, CanBeStopped) {
    struct Stopped {};
    EXPECT_THROW(
        count_probability(join_without_safe_plan(30), ample_steps, [] { throw Stopped(); }),
        Stopped);
}

TEST(Events, SampledIntervalsHoldTheTruth) {
    constexpr int samples = 200;
    std::mt19937 random(2);
    int tried = 0;
    int held = 0;
    for (std::uint32_t first = 1; tried < 300; first += samples) {
        const Example example(random, 2);
        const double truth = example.probability();
        if (truth < 0.01 || truth > 0.99)
            continue;
        double hits = 0;
        for (std::uint32_t world = first; world < first + samples; ++world)
            hits += occurs(example.event, world) ? 1 : 0;
        ++tried;
        held += std::abs(hits / samples - truth) <= sampling_error(hits / samples, samples);
    }
    EXPECT_GE(held, 278);
    EXPECT_LT(held, 300);
}

TEST(Events, DamageIsFoundOrHarmless) {
    std::mt19937 random(3);
    int refused = 0;
    for (int i = 0; i < 300; ++i) {
        std::string event = Example(random, 2).event;
        event[random() % event.size()] = static_cast<char>(random());
        event.resize(event.size() - i % 2);
        if (!is_well_formed(event)) {
            ++refused;
            continue;
        }
        const double probability = count(event).value_or(0);
        EXPECT_TRUE(probability >= 0 && probability <= 1);
    }
    EXPECT_GE(refused, 150);
}

}  // namespace
}  // namespace uadb::logic

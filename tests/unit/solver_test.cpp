#include <chrono>
#include <random>
#include <thread>

#include "fixture.h"
#include "logic/search.h"

namespace uadb::logic {
namespace {

using SolverTest = LogicTest;

// More pigeons than holes: false, and hard to show so.
Term pigeons(int count) {
    Term all = apply(Op::all);
    for (int i = 0; i < count; ++i) {
        const Term pigeon = variable("p" + std::to_string(i));
        Term somewhere = apply(Op::any);
        for (int hole = 1; hole < count; ++hole)
            somewhere.operands.push_back(pigeon == whole(hole));
        all.operands.push_back(somewhere);
        for (int j = 0; j < i; ++j)
            all.operands.push_back(pigeon != variable("p" + std::to_string(j)));
    }
    return all;
}

TEST_F(SolverTest, SettlesComparisonsWithoutZ3) {
    EXPECT_TRUE(worlds.always(x > whole(1) || x < whole(2)));
    EXPECT_FALSE(worlds.always(x <= whole(1) || x >= whole(2)));
    EXPECT_TRUE(worlds.always(x == string("a") || x != string("a")));
    EXPECT_TRUE(worlds.sometimes(whole(1) < x && x < y && y < real("1.01")));
    EXPECT_FALSE(worlds.sometimes(x < y && y < x));
    EXPECT_TRUE(worlds.always(x || !x));
    EXPECT_EQ(solver.z3_calls(), 0);
}

TEST_F(SolverTest, AsksZ3OncePerShape) {
    EXPECT_TRUE(worlds.always(x + whole(1) > x));
    EXPECT_TRUE(worlds.always(y + whole(1) > y));
    EXPECT_EQ(solver.z3_calls(), 1);
    EXPECT_FALSE(worlds.always(y + whole(0) > y));
}

TEST_F(SolverTest, OrdersStringsByTheHostsCollation) {
    EXPECT_TRUE(worlds.always(string("a") < string("B")));
    EXPECT_TRUE(worlds.always(x > string("a") || x < string("B")));
    EXPECT_FALSE(worlds.always(x > string("B") || x < string("a")));
    EXPECT_FALSE(worlds.sometimes(x < string("")));
}

TEST_F(SolverTest, DivisionByZeroNeitherHoldsNorFails) {
    const Term either = x / y == whole(1) || x / y != whole(1);
    EXPECT_FALSE(worlds.always(either));
    EXPECT_TRUE(worlds.always(y == whole(0) || either));
    EXPECT_FALSE(worlds.sometimes(x % whole(0) == x || !(x / whole(0) == x)));
}

TEST_F(SolverTest, ClaimsNothingOfRoundedQuotients) {
    EXPECT_TRUE(worlds.always(x / whole(4) * whole(4) == x));
    EXPECT_FALSE(worlds.always(x / whole(3) * whole(3) == x));
    EXPECT_FALSE(worlds.always(real("2.0") / whole(3) * whole(3) < whole(2)));
    EXPECT_TRUE(worlds.always(x / whole(3) > whole(1) || x < whole(4)));
}

TEST_F(SolverTest, KnowsTheSignsOfProductsAndAdmitsTheRest) {
    EXPECT_TRUE(worlds.always(x * x >= whole(0) && x * y == y * x));
    EXPECT_EQ(host.open_questions, 0);
    EXPECT_FALSE(worlds.always(x * (y + whole(1)) == x * y + x));
    EXPECT_EQ(host.open_questions, 1);
}

TEST_F(SolverTest, ReportsWhereTypesClash) {
    Term word = string("a");
    word.position = 14;
    try {
        worlds.always(x == y && x == whole(1) && y == word);
        FAIL();
    } catch (const Error &error) {
        EXPECT_EQ(error.kind, Error::Kind::type_clash);
        EXPECT_EQ(error.position, 14);
    }
    EXPECT_THROW(worlds.always(x + whole(1)), Error);
}

TEST_F(SolverTest, GivesUpOnTheSafeSideUntilTheLimitIsRaised) {
    host.limit = 100;
    EXPECT_FALSE(worlds.always(!pigeons(7)));
    EXPECT_TRUE(worlds.sometimes(pigeons(7)));
    EXPECT_EQ(host.open_questions, 2);
    host.limit = 0;
    EXPECT_TRUE(worlds.always(!pigeons(7)));
}

TEST_F(SolverTest, StopsWhenAskedAndGoesOnAfterwards) {
    host.limit = 0;
    std::thread user([&] {
        std::this_thread::sleep_for(std::chrono::milliseconds(300));
        host.stop = true;
    });
    EXPECT_THROW(worlds.sometimes(pigeons(30)), TestHost::Stopped);
    user.join();
    host.stop = false;
    EXPECT_TRUE(worlds.always(x + whole(1) > x));
}

class RandomTerms {
public:
    Term condition(int depth) {
        switch (below(depth == 0 ? 3 : 7)) {
            case 0:
            case 1:
                return apply(below(2) == 0 ? Op::less : Op::equal, value(2), value(1));
            case 2:
                return below(4) == 0 ? apply(Op::is_null, value(1)) : variable("flag");
            case 3:
                return apply(below(3) == 0 ? Op::is_true : Op::negation, condition(depth - 1));
            default:
                return apply(below(2) == 0 ? Op::all : Op::any, condition(depth - 1),
                             condition(depth - 1));
        }
    }

private:
    int below(int count) { return static_cast<int>(random_() % count); }

    Term value(int depth) {
        if (depth > 0 && below(3) == 0)
            return apply(static_cast<Op>(static_cast<int>(Op::add) + below(5)), value(depth - 1),
                         value(depth - 1));
        if (below(2) == 0)
            return variable(std::string(1, "ijr"[below(3)]));
        return below(20) == 0 ? Term() : whole(below(7) - 3);
    }

    std::mt19937 random_{1};
};

TEST_F(SolverTest, SearchAndZ3Agree) {
    const Variables declared = {{"i", {Type::integer, {{"-3"}, {"0"}, {"2"}}}},
                                {"j", {Type::integer, {}}}};
    RandomTerms terms;
    Smt smt;
    int compared = 0;
    for (int i = 0; i < 1500; ++i) {
        const Term condition = terms.condition(3);
        const Problem problem = make_problem({{&condition, i % 2 == 0}}, declared, host);
        const Verdict found = search(problem);
        const Verdict proved = smt.check(problem, host);
        if (found != Verdict::unknown && proved != Verdict::unknown) {
            ASSERT_EQ(found, proved) << problem.shape();
            ++compared;
        }
    }
    EXPECT_GT(compared, 1000);
}

TEST(Cache, StartsAgainWhenFull) {
    Cache<int> cache(1000);
    cache.put("first", 1);
    EXPECT_EQ(*cache.find("first"), 1);
    cache.put("large", 2, 900);
    EXPECT_EQ(cache.find("first"), nullptr);
    EXPECT_EQ(*cache.find("large"), 2);
}

}  // namespace
}  // namespace uadb::logic

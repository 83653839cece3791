#include "logic/lineage.h"

#include "fixture.h"

namespace uadb::logic {
namespace {

struct LineageTest : LogicTest {
    Lineage lineage{worlds};
};

TEST_F(LineageTest, EveryAlternativeMustDeriveTheRow) {
    lineage.add({{takes("a", 0, 2)}, {}});
    lineage.add({{takes("a", 1, 2), takes("b", 0, 2)}, {}});
    EXPECT_FALSE(lineage.is_certain({}));
    lineage.add({{takes("b", 1, 2)}, {}});
    EXPECT_TRUE(lineage.is_certain({}));
}

TEST_F(LineageTest, AlternativesExcludeEachOther) {
    lineage.add({{takes("a", 0, 2), takes("a", 1, 2)}, {}});
    EXPECT_FALSE(lineage.is_certain({}));
}

TEST_F(LineageTest, AVariableCellStandsInForTheRow) {
    lineage.add({{x != whole(1)}, {whole(1)}});
    EXPECT_FALSE(lineage.is_certain({whole(1)}));
    lineage.add({{}, {y}});
    EXPECT_FALSE(lineage.is_certain({whole(1)}));
    lineage.add({{}, {x}});
    EXPECT_TRUE(lineage.is_certain({whole(1)}));
    EXPECT_FALSE(lineage.is_certain({whole(2)}));
    EXPECT_FALSE(lineage.is_certain({Term()}));
}

TEST_F(LineageTest, EqualitiesCountOnceTheirVariablesAreConfined) {
    lineage.add({{x == y}, {}});
    lineage.add({{x != whole(1)}, {}});
    EXPECT_FALSE(lineage.is_certain({}));
    lineage.add({{y < whole(1) || y > whole(1)}, {}});
    EXPECT_TRUE(lineage.is_certain({}));
}

TEST_F(LineageTest, AVariableEqualsItself) {
    lineage.add({{x == variable("x")}, {}});
    EXPECT_TRUE(lineage.is_certain({}));
}

TEST_F(LineageTest, NullMatchesNull) {
    lineage.add({{}, {Term(), string("")}});
    EXPECT_TRUE(lineage.is_certain({Term(), string("")}));
    EXPECT_FALSE(lineage.is_certain({whole(0), string("")}));
}

TEST_F(LineageTest, TheGlobalConditionLinksDerivations) {
    worlds.list("x", Type::integer, {{"1"}, {"2"}});
    worlds.list("y", Type::integer, {{"1"}, {"2"}});
    worlds.require(x == whole(1) || y == whole(1));
    worlds.finish();
    lineage.add({{takes("x", 0, 2)}, {}});
    EXPECT_FALSE(lineage.is_certain({}));
    lineage.add({{takes("y", 0, 2)}, {}});
    EXPECT_TRUE(lineage.is_certain({}));
}

TEST_F(LineageTest, ManyIndependentDerivationsNeedNoZ3) {
    for (int i = 0; i < 2000; ++i)
        lineage.add({{variable("v" + std::to_string(i)) > whole(i)}, {}});
    EXPECT_FALSE(lineage.is_certain({}));
    EXPECT_EQ(solver.z3_calls(), 0);
}

}  // namespace
}  // namespace uadb::logic

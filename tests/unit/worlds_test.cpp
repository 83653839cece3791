#include "fixture.h"

namespace uadb::logic {
namespace {

struct WorldsTest : LogicTest {
    std::string guess(const char *name) { return worlds.listed(name).values[0].text; }
};

TEST_F(WorldsTest, AnIntegerColumnMakesAnIntegerVariable) {
    worlds.declare("x", Type::real);
    worlds.declare("x", Type::integer);
    worlds.finish();
    EXPECT_TRUE(worlds.always(x <= whole(1) || x >= whole(2)));
    EXPECT_FALSE(worlds.always(x / whole(2) * whole(2) == x));
    EXPECT_TRUE(worlds.always(x != whole(-7) || x / whole(2) == whole(-3)));
}

TEST_F(WorldsTest, AVariableOfTwoTypesCannotBeCompared) {
    worlds.declare("x", Type::string);
    worlds.declare("x", Type::integer);
    worlds.finish();
    EXPECT_THROW(worlds.always(x == whole(1)), Error);
}

TEST_F(WorldsTest, TheGuessIsTheMostProbableAndThenTheLowest) {
    worlds.list("x", Type::unknown, {{"10", 0.4}, {"9", 0.4}, {"1", 0.2}});
    worlds.list("y", Type::unknown, {{"B", 0.5}, {"a", 0.5}});
    worlds.list("z", Type::real, {{"1", 0.4}, {"2", 0.3}, {"2.0", 0.3}});
    worlds.finish();
    EXPECT_EQ(guess("x"), "9");
    EXPECT_EQ(guess("y"), "a");
    EXPECT_EQ(guess("z"), "2");
    EXPECT_TRUE(worlds.in_best_guess(x == whole(9) && y == string("a")));
    EXPECT_FALSE(worlds.in_best_guess(x == whole(10)));
    EXPECT_THROW(worlds.in_best_guess(variable("unlisted") == x), Error);
}

TEST_F(WorldsTest, ListedTextIsReadAsEachConditionNeeds) {
    worlds.list("x", Type::unknown, {{"1"}, {"3"}});
    worlds.list("y", Type::unknown, {{"1"}, {"01"}});
    worlds.finish();
    EXPECT_TRUE(worlds.always(x / whole(2) < real("1.5")));
    EXPECT_TRUE(worlds.always(x == string("1") || x == string("3")));
    EXPECT_THROW(worlds.always(y == whole(1)), Error);
}

TEST_F(WorldsTest, TheLessSureVariableGivesWayToTheGlobalCondition) {
    worlds.list("x", Type::integer, {{"1", 0.6}, {"2", 0.1}, {"3", 0.3}});
    worlds.list("y", Type::integer, {{"1", 0.9}, {"2", 0.1}});
    worlds.require(x != y);
    worlds.finish();
    EXPECT_EQ(guess("x"), "3");
    EXPECT_EQ(guess("y"), "1");
    EXPECT_TRUE(worlds.always(x + y > whole(2)));
    EXPECT_FALSE(worlds.is_fixed("x"));
}

TEST_F(WorldsTest, TheSurerVariableGivesWayIfItsValueLeavesNoWorld) {
    worlds.list("x", Type::integer, {{"1", 0.6}, {"2", 0.4}});
    worlds.list("y", Type::integer, {{"1", 0.8}, {"2", 0.15}, {"3", 0.05}});
    worlds.require(x < y && x > whole(1));
    worlds.finish();
    EXPECT_EQ(guess("x"), "2");
    EXPECT_EQ(guess("y"), "3");
}

TEST_F(WorldsTest, GlobalConditionsReachThroughOtherVariables) {
    worlds.list("x", Type::integer, {{"1"}, {"2"}});
    worlds.require(x == y);
    worlds.require(y > whole(1) && variable("apart") > whole(0));
    worlds.finish();
    EXPECT_TRUE(worlds.is_fixed("x"));
    EXPECT_FALSE(worlds.sometimes(x == whole(1)));
    EXPECT_NE(worlds.component_of("x"), worlds.component_of("apart"));
}

TEST_F(WorldsTest, ListedIntegersStayIntegersUnderAGlobalCondition) {
    worlds.list("x", Type::unknown, {{"1"}, {"3"}});
    worlds.list("y", Type::unknown, {{"1"}, {"3"}});
    worlds.require(x == y);
    worlds.finish();
    EXPECT_FALSE(worlds.sometimes(x / whole(2) * whole(2) == x));
}

TEST_F(WorldsTest, TwoListsLeaveTheirCommonValues) {
    worlds.list("x", Type::integer, {{"1"}, {"2"}});
    worlds.list("x", Type::real, {{"2.0"}, {"3"}});
    worlds.finish();
    EXPECT_TRUE(worlds.always(x == whole(2)));
    EXPECT_THROW(worlds.list("x", Type::integer, {{"7"}}), Error);
}

TEST_F(WorldsTest, ThereMustBeAWorld) {
    worlds.list("x", Type::integer, {{"1"}, {"2"}});
    worlds.require(x > whole(2));
    EXPECT_THROW(worlds.finish(), Error);
}

}  // namespace
}  // namespace uadb::logic

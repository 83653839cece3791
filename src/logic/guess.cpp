#include "logic/guess.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

class Chooser {
public:
    Chooser(const std::vector<Goal> &conditions, const std::vector<std::string> &names,
            Variables &variables, Solver &solver)
        : conditions_(conditions), variables_(variables), solver_(solver) {
        for (const std::string &name : names) {
            if (!variables.at(name).values.empty())
                order_.push_back(name);
        }
        std::sort(order_.begin(), order_.end(), [&](const auto &left, const auto &right) {
            return std::tie(variables.at(right).values[0].probability, left) <
                   std::tie(variables.at(left).values[0].probability, right);
        });
        for (const std::string &name : order_)
            turns_.try_emplace(name, turns_.size());
        choices_.resize(order_.size());
    }

    void run() {
        if (!can_be_met(conditions_, order_.size()) && !choose_without_foresight())
            choose_with_foresight();
        for (std::size_t turn = 0; turn < order_.size(); ++turn)
            std::swap(values_at(turn)[0], values_at(turn)[choices_[turn]]);
    }

private:
    std::vector<ListedValue> &values_at(std::size_t turn) {
        return variables_.at(order_[turn]).values;
    }

    bool try_next_value(std::size_t turn) {
        return ++choices_[turn] < static_cast<int>(values_at(turn).size());
    }

    // With the first `chosen` variables at their present choices.
    bool can_be_met(const std::vector<Goal> &goals, std::size_t chosen) {
        const Pins pins = [&](const std::string &name) {
            const auto turn = turns_.find(name);
            return turn != turns_.end() && turn->second < chosen ? choices_[turn->second] : -1;
        };
        const Verdict verdict =
            solver_.decide(make_problem(goals, variables_, solver_.host(), pins));
        if (verdict == Verdict::unknown && !order_.empty())
            throw Error(Error::Kind::too_hard,
                        "the solver found no best guess that meets the global condition");
        return verdict != Verdict::unsatisfiable;
    }

    // Each variable minds only the conditions in which it is the last to choose. That takes linear
    // time, and if it ends in a world, it is the same one.
    bool choose_without_foresight() {
        std::vector<std::vector<Goal>> due(order_.size());
        for (const Goal &goal : conditions_) {
            std::optional<std::size_t> last;
            each_variable(*goal.condition, [&](const std::string &name) {
                if (const auto turn = turns_.find(name); turn != turns_.end())
                    last = std::max(last.value_or(0), turn->second);
            });
            if (last)
                due[*last].push_back(goal);
        }
        for (std::size_t turn = 0; turn < order_.size(); ++turn) {
            while (!can_be_met(due[turn], turn + 1)) {
                if (!try_next_value(turn))
                    return false;
            }
        }
        return can_be_met(conditions_, order_.size());
    }

    void choose_with_foresight() {
        std::fill(choices_.begin(), choices_.end(), 0);
        bool has_world = can_be_met(conditions_, 0);
        for (std::size_t good = 0; has_world && !can_be_met(conditions_, order_.size());) {
            // Bisect for the first variable that cannot keep its value.
            for (std::size_t bad = order_.size(); bad - good > 1;) {
                const std::size_t middle = (good + bad) / 2;
                (can_be_met(conditions_, middle) ? good : bad) = middle;
            }
            has_world = good < order_.size() && try_next_value(good);
        }
        if (!has_world)
            throw Error(Error::Kind::no_world, "the global condition cannot be met");
    }

    const std::vector<Goal> &conditions_;
    Variables &variables_;
    Solver &solver_;
    std::vector<std::string> order_;
    std::unordered_map<std::string, std::size_t> turns_;
    std::vector<int> choices_;  // by turn
};

}  // namespace

void choose_guess(const std::vector<Goal> &conditions, const std::vector<std::string> &names,
                  Variables &variables, Solver &solver) {
    Chooser(conditions, names, variables, solver).run();
}

}  // namespace uadb::logic

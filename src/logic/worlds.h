// The possible worlds of a statement's C-tables: the valuations of the variables that keep to
// their types and listed values, and meet every global condition. One of them is the best guess.
#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/solver.h"

namespace uadb::logic {

class Worlds {
public:
    explicit Worlds(Solver &solver) : solver_(solver) {}

    Host &host() const { return solver_.host(); }

    // Describe the worlds in this order: lists, cells, global conditions; then call `finish`.

    // The variable takes one of these values. Of several lists, it takes a value that is in all.
    // `type` is unknown for text, which each condition reads as the type that it needs.
    void list(const std::string &name, Type type, std::vector<ListedValue> values);
    // The variable stands in a cell of this type.
    void declare(const std::string &name, Type type);
    void require(Term global_condition);
    // Picks the best guess. Throws an Error if there is no world.
    void finish();

    // All of these throw an Error if types clash, and answer on the safe side if Z3 gives up.
    bool always(const Term &condition);
    bool sometimes(const Term &condition);
    // Throws an Error if the condition has a variable that is not listed.
    bool in_best_guess(const Term &condition);

    // Throws an Error if the variable is not listed.
    const Variable &listed(const std::string &name) const;
    // Whether the listed variable has the same value in every world.
    bool is_fixed(const std::string &name);
    // Whether the variable can differ from any given values, whatever the others are.
    bool is_unconstrained(const std::string &name) const;
    // The same number for variables that global conditions link; none if they do not mention it.
    std::optional<int> component_of(const std::string &name) const;
    // Appends the variable's type and values. Outside the global conditions, variables with the
    // same description are interchangeable.
    void describe(const std::string &name, std::string &description) const;

private:
    // Global conditions that are linked by their variables. Others cannot affect them.
    struct Component {
        std::vector<Goal> goals;
        std::vector<std::string> names;
    };

    void sort_values(Variable &variable) const;
    void add_conjuncts(Term condition);
    void find_components();
    Verdict decide(const Goal &goal);
    Verdict decide(const std::vector<Goal> &goals, const Pins &pins);

    Solver &solver_;
    Variables variables_;
    std::deque<Term> conjuncts_;  // of the global conditions
    std::vector<Component> components_;
    std::unordered_map<std::string, int> component_of_;
    std::unordered_map<std::string, bool> fixed_;
};

}  // namespace uadb::logic

#include "logic/worlds.h"

#include <algorithm>
#include <set>

#include "logic/guess.h"

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// The type of a variable that is in two places.
Type common_type(Type first, Type second) {
    if (first == Type::unknown || first == second)
        return second;
    if (second == Type::unknown)
        return first;
    return is_number(first) && is_number(second) ? Type::integer : Type::other;
}

// The same for equal values of a type.
std::string identity(Type type, const std::string &text) {
    const std::optional<Decimal> value = is_number(type) ? Decimal::parse(text) : std::nullopt;
    return value ? value->text() : text;
}

// Adds up the probabilities of a value that is listed twice. The order is kept.
void merge_repeats(Type type, std::vector<ListedValue> &values) {
    std::unordered_map<std::string, std::size_t> places;
    std::vector<ListedValue> merged;
    for (ListedValue &value : values) {
        const auto [place, is_new] = places.try_emplace(identity(type, value.text), merged.size());
        if (is_new)
            merged.push_back(std::move(value));
        else
            merged[place->second].probability += value.probability;
    }
    values = std::move(merged);
}

}  // namespace

void Worlds::list(const std::string &name, Type type, std::vector<ListedValue> values) {
    Variable &variable = variables_[name];
    variable.type = variable.type == Type::unknown ? type : variable.type;
    merge_repeats(variable.type, values);
    if (!variable.values.empty()) {
        std::set<std::string> allowed;
        for (const ListedValue &value : values)
            allowed.insert(identity(variable.type, value.text));
        values.clear();
        for (ListedValue &value : variable.values) {
            if (allowed.count(identity(variable.type, value.text)) != 0)
                values.push_back(std::move(value));
        }
        if (values.empty())
            throw Error(Error::Kind::no_world,
                        "the valuations have no common value for variable \"" + name + "\"");
    }
    variable.values = std::move(values);
    if (!variable.can_be(variable.type))
        variable.type = Type::other;
}

void Worlds::declare(const std::string &name, Type type) {
    Variable &variable = variables_[name];
    if (variable.values.empty()) {
        variable.type = common_type(variable.type, type);
        return;
    }
    // Listed values have their own type, which a cell can only make more precise.
    const Type narrowed = common_type(variable.type, type);
    if (narrowed != variable.type && narrowed != Type::other && variable.can_be(narrowed))
        variable.type = narrowed;
}

void Worlds::require(Term global_condition) {
    // Each condition is checked against those before, so that a clash is reported in its text.
    Typing typing(variables_);
    typing.add(global_condition);
    for (int i = 0; i < static_cast<int>(typing.variables().size()); ++i) {
        const Type type = typing.inferred_type(i);
        variables_[typing.variables()[i].mention->text].type = type;
    }
    add_conjuncts(std::move(global_condition));
}

void Worlds::add_conjuncts(Term condition) {
    if (condition.op != Op::all) {
        conjuncts_.push_back(std::move(condition));
        return;
    }
    for (Term &operand : condition.operands)
        add_conjuncts(std::move(operand));
}

// The most probable first; ties go to the lowest. Values of other types keep the order given.
void Worlds::sort_values(Variable &variable) const {
    const Type type = variable.type == Type::boolean ? Type::boolean : Type::real;
    const bool numeric =
        variable.type != Type::string && variable.type != Type::other && variable.can_be(type);
    std::stable_sort(variable.values.begin(), variable.values.end(),
                     [&](const ListedValue &left, const ListedValue &right) {
                         if (left.probability != right.probability)
                             return right.probability < left.probability;
                         if (numeric)
                             return *read_as(type, left.text) < *read_as(type, right.text);
                         return variable.type != Type::other &&
                                solver_.host().sorts_before(left.text, right.text);
                     });
}

void Worlds::find_components() {
    std::unordered_map<std::string, std::vector<const Term *>> mentions;
    for (const Term &conjunct : conjuncts_)
        each_variable(conjunct, [&](const auto &name) { mentions[name].push_back(&conjunct); });

    std::set<const Term *> placed;
    for (const Term &seed : conjuncts_) {
        if (!placed.insert(&seed).second)
            continue;
        Component component{{{&seed}}, {}};
        for (std::size_t i = 0; i < component.goals.size(); ++i) {
            each_variable(*component.goals[i].condition, [&](const std::string &name) {
                if (!component_of_.try_emplace(name, components_.size()).second)
                    return;
                component.names.push_back(name);
                for (const Term *linked : mentions[name]) {
                    if (placed.insert(linked).second)
                        component.goals.push_back({linked});
                }
            });
        }
        components_.push_back(std::move(component));
    }
}

void Worlds::finish() {
    // A type can reach a variable through several global conditions.
    Typing typing(variables_);
    for (const Term &conjunct : conjuncts_)
        typing.add(conjunct);
    const int count = static_cast<int>(typing.variables().size());
    for (int i = 0; i < count; ++i)
        variables_.at(typing.variables()[i].mention->text).type = typing.inferred_type(i);
    // Every condition must read listed values as the global ones do.
    const std::vector<Type> types = typing.types();
    for (int i = 0; i < count; ++i) {
        Variable &variable = variables_.at(typing.variables()[i].mention->text);
        variable.type = variable.values.empty() ? variable.type : types[i];
    }

    for (auto &[name, variable] : variables_) {
        solver_.host().check_for_stop();
        if (variable.values.size() > 1)
            sort_values(variable);
    }
    find_components();
    for (const Component &component : components_)
        choose_guess(component.goals, component.names, variables_, solver_);
}

Verdict Worlds::decide(const std::vector<Goal> &goals, const Pins &pins) {
    return solver_.decide(make_problem(goals, variables_, solver_.host(), pins));
}

Verdict Worlds::decide(const Goal &goal) {
    std::set<int> linked;
    if (!components_.empty()) {
        each_variable(*goal.condition, [&](const std::string &name) {
            if (const std::optional<int> component = component_of(name))
                linked.insert(*component);
        });
    }
    std::vector<Goal> goals;
    for (const int index : linked)
        goals.insert(goals.end(), components_[index].goals.begin(), components_[index].goals.end());
    // Last, so that a clash is found in this condition's text.
    goals.push_back(goal);
    return decide(goals, nullptr);
}

bool Worlds::always(const Term &condition) {
    return decide({&condition, false}) == Verdict::unsatisfiable;
}

bool Worlds::sometimes(const Term &condition) {
    return decide({&condition, true}) != Verdict::unsatisfiable;
}

bool Worlds::in_best_guess(const Term &condition) {
    const Verdict verdict = decide({{&condition}}, [&](const std::string &name) {
        listed(name);
        return 0;
    });
    if (verdict == Verdict::unknown)
        throw Error(Error::Kind::too_hard, "the solver could not evaluate a condition");
    return verdict == Verdict::satisfiable;
}

const Variable &Worlds::listed(const std::string &name) const {
    const auto found = variables_.find(name);
    if (found == variables_.end() || found->second.values.empty())
        throw Error(Error::Kind::unlisted_variable,
                    "the valuation lists no value for variable \"" + name + "\"");
    return found->second;
}

std::optional<int> Worlds::component_of(const std::string &name) const {
    const auto found = component_of_.find(name);
    return found == component_of_.end() ? std::nullopt : std::optional(found->second);
}

void Worlds::describe(const std::string &name, std::string &description) const {
    if (const auto found = variables_.find(name); found != variables_.end()) {
        description += static_cast<char>('a' + static_cast<int>(found->second.type));
        for (const ListedValue &value : found->second.values)
            description.append(std::to_string(value.text.size())).append(":").append(value.text);
    }
    description += ';';
}

bool Worlds::is_fixed(const std::string &name) {
    if (listed(name).values.size() == 1)
        return true;
    if (component_of_.count(name) == 0)
        return false;
    if (const auto found = fixed_.find(name); found != fixed_.end())
        return found->second;
    const bool fixed = always(takes(name, 0));
    return fixed_[name] = fixed;
}

bool Worlds::is_unconstrained(const std::string &name) const {
    if (component_of_.count(name) != 0)
        return false;
    const auto found = variables_.find(name);
    return found == variables_.end() ||
           (found->second.values.empty() && found->second.type != Type::boolean);
}

}  // namespace uadb::logic

#include "logic/valuations.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

// Of values that are tried for one record's variables.
constexpr long most_tries = 200000;
// Of combinations that one comparison is evaluated on.
constexpr double most_combinations = 10000;

std::uint64_t record_for(const std::string &name) {
    std::uint64_t record = name.size();
    for (const unsigned char byte : name)
        record = mix(record + byte + 1);
    return record;
}

std::string term_with(Tag tag, const std::string &body) {
    std::string header(header_bytes, 0);
    write_header(header.data(), tag, body.size());
    return header + body;
}

void add_alternative(std::string &body, const std::string &event) {
    char length[length_bytes];
    write_length(length, event.size());
    body.append(length, length_bytes).append(event);
}

std::string outcome_event(const Valuations::Group &group, std::size_t outcome) {
    std::string event(interval_bytes, 0);
    write_interval(event.data(),
                   {group.record, outcome > 0 ? group.ends[outcome - 1] : 0, group.ends[outcome]});
    return event;
}

// The places of the values with their weights, in an order that no plan decides.
std::vector<std::pair<int, double>> weighed_places(const Variable &variable) {
    const auto &values = variable.values;
    const bool is_uniform = std::all_of(values.begin(), values.end(),
                                        [](const auto &value) { return value.probability == 0; });
    std::vector<std::pair<int, double>> places;
    for (int place = 0; place < static_cast<int>(values.size()); ++place) {
        if (is_uniform || values[place].probability > 0)
            places.emplace_back(place, is_uniform ? 1 : values[place].probability);
    }
    std::sort(places.begin(), places.end(), [&](const auto &left, const auto &right) {
        return values[left.first].text < values[right.first].text;
    });
    return places;
}

}  // namespace

Valuations::Valuations(const Worlds &worlds, Solver &solver, std::vector<Term> global_conditions)
    : worlds_(worlds), solver_(solver), global_conditions_(std::move(global_conditions)) {
    for (const Term &condition : global_conditions_)
        add_conjuncts(condition);
}

void Valuations::add_conjuncts(const Term &condition) {
    if (condition.op == Op::all) {
        for (const Term &operand : condition.operands)
            add_conjuncts(operand);
        return;
    }
    std::optional<int> component;
    each_variable(condition, [&](const auto &name) { component = worlds_.component_of(name); });
    if (component)
        conjuncts_[*component].push_back(&condition);
}

bool Valuations::holds(const Term &condition, const Places &places) {
    solver_.host().check_for_stop();
    const Pins pins = [&](const std::string &name) { return places.at(name); };
    const Verdict verdict =
        solver_.decide(make_problem({{&condition}}, variables_, solver_.host(), pins));
    if (verdict == Verdict::unknown)
        throw Error(Error::Kind::too_hard, "the solver could not evaluate a condition");
    return verdict == Verdict::satisfiable;
}

// Backtracks, and tries each conjunct as soon as all its variables have values.
void Valuations::list_outcomes(Group &group, const std::vector<const Term *> &conjuncts) {
    const std::vector<std::string> &names = group.names;
    std::vector<std::vector<const Term *>> tried_at(names.size());
    for (const Term *conjunct : conjuncts) {
        std::string last;
        each_variable(*conjunct, [&](const std::string &name) { last = std::max(last, name); });
        tried_at[std::lower_bound(names.begin(), names.end(), last) - names.begin()].push_back(
            conjunct);
    }
    std::vector<std::vector<std::pair<int, double>>> choices;
    choices.reserve(names.size());
    for (const std::string &name : names)
        choices.push_back(weighed_places(variables_.at(name)));

    Places places;
    std::vector<std::size_t> next{0};
    std::vector<double> weights{1};
    double total = 0;
    for (long work = 0; !next.empty(); ++work) {
        const std::size_t depth = next.size() - 1;
        if (next[depth] == choices[depth].size()) {
            next.pop_back();
            weights.pop_back();
            continue;
        }
        if (work > most_tries && !conjuncts.empty())
            throw Error(Error::Kind::too_hard, "the global conditions link variable \"" + names[0] +
                                                   "\" to too many others for probabilities");
        const auto [place, weight] = choices[depth][next[depth]++];
        places[names[depth]] = place;
        if (!std::all_of(tried_at[depth].begin(), tried_at[depth].end(),
                         [&](const Term *conjunct) { return holds(*conjunct, places); }))
            continue;
        if (depth + 1 < names.size()) {
            next.push_back(0);
            weights.push_back(weights.back() * weight);
            continue;
        }
        std::vector<int> &outcome = group.outcomes.emplace_back();
        for (const auto &[name, chosen] : places)
            outcome.push_back(chosen);
        work += static_cast<long>(names.size()) / 8;
        group.ends.push_back(total += weights.back() * weight);
    }
    if (!(total > 0))
        throw Error(Error::Kind::no_world, "the global conditions on variable \"" + names[0] +
                                               "\" hold with probability 0");
    for (double &end : group.ends)
        end /= total;
}

const Valuations::Group &Valuations::group_of(const std::string &name) {
    if (const auto found = groups_.find(name); found != groups_.end())
        return *found->second;
    const std::optional<int> component = worlds_.component_of(name);
    const std::vector<const Term *> conjuncts =
        component ? conjuncts_[*component] : std::vector<const Term *>();
    std::set<std::string> names{name};
    for (const Term *conjunct : conjuncts)
        each_variable(*conjunct, [&](const std::string &linked) { names.insert(linked); });
    for (const std::string &linked : names)
        variables_.try_emplace(linked, worlds_.listed(linked));

    auto group = std::make_shared<Group>();
    group->names.assign(names.begin(), names.end());
    group->record = record_for(group->names[0]);
    list_outcomes(*group, conjuncts);
    for (const std::string &linked : names)
        groups_[linked] = group;
    return *group;
}

int Valuations::place_at(const std::string &name, double draw) {
    const Group &group = group_of(name);
    const auto outcome =
        std::upper_bound(group.ends.begin(), group.ends.end() - 1, draw) - group.ends.begin();
    const auto column =
        std::lower_bound(group.names.begin(), group.names.end(), name) - group.names.begin();
    return group.outcomes[outcome][column];
}

bool Valuations::holds_in(const Term &condition, std::uint32_t world) {
    Places places;
    each_variable(condition, [&](const std::string &name) {
        places[name] = place_at(name, draw(group_of(name).record, world));
    });
    return holds(condition, places);
}

std::string Valuations::enumerated_event(const Term &condition, int samples) {
    std::set<std::string> names;
    std::map<std::uint64_t, const Group *> by_record;
    each_variable(condition, [&](const std::string &name) {
        names.insert(name);
        by_record[group_of(name).record] = &group_of(name);
    });
    double combinations = 1;
    for (const auto &[record, group] : by_record)
        combinations *= static_cast<double>(group->ends.size());
    if (combinations > most_combinations && by_record.size() > 1) {
        std::string bits((samples + 7) / 8, 0);
        for (int bit = 0; bit < samples; ++bit)
            bits[bit / 8] |= static_cast<char>(holds_in(condition, bit + 1) ? 1 << bit % 8 : 0);
        return term_with(Tag::worlds, bits);
    }

    std::string alternatives;
    std::map<Places, bool> verdicts;
    bool always = true;
    for (std::size_t combination = 0; combination < static_cast<std::size_t>(combinations);
         ++combination) {
        solver_.host().check_for_stop();
        std::size_t rest = combination;
        std::string event;
        Places places;
        for (const auto &[record, group] : by_record) {
            const std::size_t outcome = rest % group->ends.size();
            rest /= group->ends.size();
            event += outcome_event(*group, outcome);
            for (std::size_t i = 0; i < group->names.size(); ++i) {
                if (names.count(group->names[i]) != 0)
                    places[group->names[i]] = group->outcomes[outcome][i];
            }
        }
        const auto [verdict, is_new] = verdicts.try_emplace(places);
        verdict->second = is_new ? holds(condition, places) : verdict->second;
        always &= verdict->second;
        if (verdict->second)
            add_alternative(alternatives, event);
    }
    return always ? "" : term_with(Tag::any, alternatives);
}

std::string Valuations::event_of(const Term &condition, int samples) {
    if (condition.op != Op::all && condition.op != Op::any)
        return enumerated_event(condition, samples);
    std::string body;
    for (const Term &operand : condition.operands) {
        const std::string event = event_of(operand, samples);
        if (condition.op == Op::all)
            body += event;
        else if (event.empty())
            return "";
        else
            add_alternative(body, event);
    }
    return condition.op == Op::all ? body : term_with(Tag::any, body);
}

}  // namespace uadb::logic

// The distribution of a C-table's listed variables, given that the global conditions hold.
//
// Variables that global conditions link are one record, whose outcomes are the combinations of
// values that meet those conditions. Any other variable is a record of its own.
#pragma once

#include <map>
#include <memory>

#include "logic/event.h"
#include "logic/worlds.h"

namespace uadb::logic {

class Valuations {
public:
    struct Group {
        std::uint64_t record = 0;
        std::vector<std::string> names;
        // For each outcome, the place of each variable's value; and where its interval ends.
        std::vector<std::vector<int>> outcomes;
        std::vector<double> ends;
    };

    // `worlds` are complete. The functions here throw an Error for a variable that is not listed,
    // or for a record with too many outcomes.
    Valuations(const Worlds &worlds, Solver &solver, std::vector<Term> global_conditions);

    const Group &group_of(const std::string &name);
    // The place of the variable's value, for a draw of its record.
    int place_at(const std::string &name, double draw);

    bool holds_in(const Term &condition, std::uint32_t world);
    // It names sampled worlds only if one comparison reads very many combinations of values.
    std::string event_of(const Term &condition, int samples);

private:
    using Places = std::map<std::string, int>;

    bool holds(const Term &condition, const Places &places);
    void add_conjuncts(const Term &condition);
    void list_outcomes(Group &group, const std::vector<const Term *> &conjuncts);
    std::string enumerated_event(const Term &condition, int samples);

    const Worlds &worlds_;
    Solver &solver_;
    std::vector<Term> global_conditions_;
    std::map<int, std::vector<const Term *>> conjuncts_;  // by component
    // Those that have been met.
    Variables variables_;
    std::unordered_map<std::string, std::shared_ptr<const Group>> groups_;
};

}  // namespace uadb::logic

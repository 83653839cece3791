// The worlds of one running statement's C-tables. An aggregate gathers the facts and returns a
// handle, by which the functions on each row find the state. Call these inside guarded().
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "logic/worlds.h"
#include "model/solver.h"

namespace uadb {

// Per listed value. A variable's sum has no bearing on labels, so the rounding of the coarsest type
// is allowed for all.
constexpr double listed_probability_rounding = 1e-6;

class CTableState {
public:
    enum class Question { always, sometimes, in_best_guess };

    // Returns the handle of a new state, which lives until `owner` is reset.
    static int64 create(MemoryContext owner);
    static CTableState &gathering(int64 handle);
    static CTableState &settled(int64 handle);

    void add_global_condition(std::string_view condition);
    void add_cell(std::string_view variable, logic::Type type);
    void add_value(int valuation, std::string_view variable, logic::Type type,
                   logic::ListedValue value);
    void settle();

    bool ask(Question question, std::string_view condition);
    // The variable's listed value at a position; the best guess is at 0.
    std::string value(std::string_view variable, int position);
    int value_count(std::string_view variable);
    bool is_fixed(std::string_view variable);
    // The least or greatest listed value, if they are all numbers.
    std::optional<std::string> extreme(std::string_view variable, bool greatest);

    // The condition as a tree, valid until the next call.
    const logic::Term &term(std::string_view condition) { return entry(condition).term; }
    logic::Worlds &worlds() { return worlds_; }

private:
    enum class Phase { gathering, settling, settled };
    struct Entry {
        logic::Term term;
        std::optional<bool> answers[3];  // by Question
    };
    struct Valuation {
        logic::Type type = logic::Type::unknown;
        std::unordered_map<std::string, std::vector<logic::ListedValue>> values;
    };

    Entry &entry(std::string_view condition);
    const logic::Variable &listed(std::string_view variable);

    logic::Worlds worlds_{solver()};
    logic::Cache<Entry> conditions_{std::size_t{1} << 20};
    std::string key_;  // kept for its buffer
    Phase phase_ = Phase::gathering;

    // Facts arrive in any order, and wait here.
    std::map<int, Valuation> valuations_;
    std::map<logic::Type, std::unordered_set<std::string>> cells_;
    std::set<std::string> global_conditions_;
};

}  // namespace uadb

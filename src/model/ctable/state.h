// The worlds of one running statement's C-tables. An aggregate gathers the facts and returns a
// handle, by which the functions on each row find the state. Call these inside guarded().
#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "logic/valuations.h"
#include "model/ctable/solver.h"

namespace uadb {

// Per listed value. A variable's sum has no bearing on labels, so the rounding of the coarsest type
// is allowed for all.
constexpr double listed_probability_rounding = 1e-6;

class CTableState {
public:
    enum class Question { always, sometimes, in_best_guess };

    // Returns the handle of a new state, which lives until `owner` is reset.
    static int64 create(MemoryContext owner);
    // The state with this handle, before and after finish(). Any other handle is an error.
    static CTableState &gathering(int64 handle);
    static CTableState &ready(int64 handle);

    // Whether a C-table is beneath a security barrier, so that errors must not show its data.
    static bool is_hidden(int64 handle) noexcept;

    void hide() { hidden_ = true; }
    void add_global_condition(std::string_view condition);
    void add_cell(std::string_view variable, logic::Type type);
    void add_value(int valuation, std::string_view variable, logic::Type type,
                   logic::ListedValue value);
    // A row of a valuation with a NULL in this column, which finish() reports.
    void add_null(std::string_view variable, const char *column);
    // Ends the gathering: checks the facts and picks the best guess.
    void finish();

    // Whether the condition holds in every world, in some world, or in the best guess.
    bool ask(Question question, std::string_view condition);
    // The variable's listed value at a position; the best guess is at 0.
    std::string value(std::string_view variable, int position);
    int value_count(std::string_view variable);
    // It has one value, written in one way.
    bool is_fixed(std::string_view variable);
    // No two of its listed values are equal and yet written differently, as 1.0 and 1.00 are.
    bool has_distinct_values(std::string_view variable) const;
    // The least or greatest listed value, if they are all numbers.
    std::optional<std::string> extreme(std::string_view variable, bool greatest);

    // The condition as a tree, valid until the next call.
    const logic::Term &term(std::string_view condition);
    logic::Worlds &worlds() { return worlds_; }
    logic::Valuations &valuations();

private:
    enum class Phase { gathering, finishing, ready };
    using Answers = std::array<std::optional<bool>, 3>;  // by Question
    struct Valuation {
        logic::Type type = logic::Type::unknown;
        std::unordered_map<std::string, std::vector<logic::ListedValue>> values;
    };

    Answers &answers_for(std::string_view condition);
    const logic::Variable &listed(std::string_view variable);

    logic::Worlds worlds_{solver()};
    std::optional<logic::Valuations> distribution_;
    std::unordered_set<std::string> with_equal_values_;
    logic::Cache<logic::Term> terms_{std::size_t{1} << 20};  // by text
    logic::Cache<Answers> answers_{std::size_t{1} << 20};    // by shape
    std::string key_;                                        // kept for its buffer
    bool hidden_ = false;
    std::string last_condition_;
    Answers *last_answers_ = nullptr;
    Phase phase_ = Phase::gathering;

    // Facts arrive in any order, and wait here.
    std::map<int, Valuation> listed_;
    std::map<logic::Type, std::unordered_set<std::string>> cells_;
    std::set<std::string> global_conditions_;
    std::string null_found_;
};

// Raises the error being handled, without its details if it is about the data.
[[noreturn]] void rethrow_without_data(MemoryContext caller);

// guarded(work), for work on the state with this handle.
template <typename F>
Datum guarded_for(int64 handle, F work) {
    if (!CTableState::is_hidden(handle))
        return guarded(work);
    MemoryContext caller = CurrentMemoryContext;
    volatile Datum result = 0;
    PG_TRY();
    { result = guarded(work); }
    PG_CATCH();
    { rethrow_without_data(caller); }
    PG_END_TRY();
    return result;
}

}  // namespace uadb

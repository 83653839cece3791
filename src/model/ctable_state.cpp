#include "model/ctable_state.h"

#include <algorithm>
#include <memory>

#include "syntax/condition.h"

extern "C" {
#include "common/shortest_dec.h"
}

namespace uadb {
namespace {

using States = std::map<int64, std::unique_ptr<CTableState>>;

States &states() {
    static auto *const all = new States;
    return *all;
}

CTableState *find(int64 handle) {
    const auto found = states().find(handle);
    return found == states().end() ? nullptr : found->second.get();
}

[[noreturn]] void bad_handle(int64 handle) {
    throw Report(ERRCODE_INVALID_PARAMETER_VALUE,
                 "invalid handle of C-table worlds: " + std::to_string(handle),
                 "This function is for the queries that uadb generates.");
}

[[noreturn]] void bad_probability(const std::string &subject, double value,
                                  const std::string &variable) {
    char written[DOUBLE_SHORTEST_DECIMAL_LEN];
    double_to_shortest_decimal_buf(value, written);
    throw Report(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
                 subject + " of variable \"" + variable + "\" is " + written,
                 "A variable's probabilities lie from 0 to 1, and their sum is at most 1.");
}

void check_probabilities(const std::string &variable,
                         const std::vector<logic::ListedValue> &values) {
    double sum = 0;
    for (const logic::ListedValue &value : values) {
        if (!(value.probability >= 0 && value.probability <= 1))
            bad_probability("a probability", value.probability, variable);
        sum += value.probability;
    }
    if (sum > 1 + listed_probability_rounding * values.size())
        bad_probability("the sum of the probabilities", sum, variable);
}

std::size_t bytes_of(const logic::Term &term) {
    std::size_t bytes = sizeof(term) + term.text.size();
    for (const logic::Term &operand : term.operands)
        bytes += bytes_of(operand);
    return bytes;
}

}  // namespace

int64 CTableState::create(MemoryContext owner) {
    struct Release {
        MemoryContextCallback callback;
        int64 handle;
    };
    static int64 last_handle = 0;
    auto *release = static_cast<Release *>(
        call_server([=] { return MemoryContextAlloc(owner, sizeof(Release)); }));
    release->handle = ++last_handle;
    release->callback = {[](void *self) { states().erase(static_cast<Release *>(self)->handle); },
                         release, nullptr};
    states()[release->handle] = std::make_unique<CTableState>();
    MemoryContextRegisterResetCallback(owner, &release->callback);
    return release->handle;
}

CTableState &CTableState::gathering(int64 handle) {
    CTableState *state = find(handle);
    if (state == nullptr || state->phase_ != Phase::gathering)
        bad_handle(handle);
    return *state;
}

CTableState &CTableState::settled(int64 handle) {
    CTableState *state = find(handle);
    if (state == nullptr || state->phase_ != Phase::settled)
        bad_handle(handle);
    return *state;
}

void CTableState::add_global_condition(std::string_view condition) {
    global_conditions_.emplace(condition);
}

void CTableState::add_cell(std::string_view variable, logic::Type type) {
    cells_[type].insert(variable_name(variable));
}

void CTableState::add_value(int valuation, std::string_view variable, logic::Type type,
                            logic::ListedValue value) {
    Valuation &table = valuations_[valuation];
    table.type = type;
    table.values[variable_name(variable)].push_back(std::move(value));
}

void CTableState::settle() {
    phase_ = Phase::settling;
    about_condition({}, [&] {
        for (auto &[table, valuation] : std::exchange(valuations_, {})) {
            for (auto &[name, values] : valuation.values) {
                solver().host().check_for_stop();
                check_probabilities(name, values);
                worlds_.list(name, valuation.type, std::move(values));
            }
        }
    });
    for (const auto &[type, names] : std::exchange(cells_, {})) {
        for (const std::string &name : names)
            worlds_.declare(name, type);
    }
    for (const std::string &condition : global_conditions_)
        about_condition(condition, [&] { worlds_.require(read_condition(condition)); });
    about_condition(global_conditions_.size() == 1 ? *global_conditions_.begin() : "",
                    [&] { worlds_.settle(); });
    phase_ = Phase::settled;
}

CTableState::Entry &CTableState::entry(std::string_view condition) {
    key_ = condition;
    if (Entry *found = conditions_.find(key_))
        return *found;
    logic::Term term = read_condition(key_);
    const std::size_t bytes = bytes_of(term);
    return conditions_.put(key_, {std::move(term), {}}, bytes);
}

bool CTableState::ask(Question question, std::string_view condition) {
    Entry &known = entry(condition);
    std::optional<bool> &answer = known.answers[static_cast<int>(question)];
    if (!answer) {
        answer = about_condition(key_, [&] {
            if (question == Question::in_best_guess)
                return worlds_.in_best_guess(known.term);
            return question == Question::always ? worlds_.always(known.term)
                                                : worlds_.sometimes(known.term);
        });
    }
    return *answer;
}

const logic::Variable &CTableState::listed(std::string_view variable) {
    return *about_condition({}, [&] { return &worlds_.listed(variable_name(variable)); });
}

std::string CTableState::value(std::string_view variable, int position) {
    const logic::Variable &found = listed(variable);
    if (position < 0 || position >= static_cast<int>(found.values.size()))
        throw Report(ERRCODE_INVALID_PARAMETER_VALUE,
                     "no listed value at position " + std::to_string(position));
    const std::string &written = found.values[position].text;
    // An integer column does not take "2.0".
    return found.type == logic::Type::integer ? logic::read_as(found.type, written).value().text()
                                              : written;
}

int CTableState::value_count(std::string_view variable) {
    return static_cast<int>(listed(variable).values.size());
}

bool CTableState::is_fixed(std::string_view variable) {
    return about_condition({}, [&] { return worlds_.is_fixed(variable_name(variable)); });
}

std::optional<std::string> CTableState::extreme(std::string_view variable, bool greatest) {
    std::optional<logic::Decimal> extreme;
    for (const logic::ListedValue &value : listed(variable).values) {
        const std::optional<logic::Decimal> number = logic::Decimal::parse(value.text);
        if (!number)
            return std::nullopt;
        if (!extreme || (*extreme < *number) == greatest)
            extreme = number;
    }
    return extreme.value().text();
}

}  // namespace uadb

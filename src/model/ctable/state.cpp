#include "model/ctable/state.h"

#include <algorithm>
#include <memory>

#include "syntax/condition.h"
#include "syntax/condition_shape.h"

extern "C" {
#include "common/shortest_dec.h"
}

namespace uadb {
namespace {

using States = std::map<int64, std::unique_ptr<CTableState>>;

States &states() {
    // Never destroyed, since memory contexts may be released as the backend exits.
    alignas(States) static char space[sizeof(States)];
    static auto *const all = new (space) States;
    return *all;
}

CTableState *find(int64 handle) {
    const auto found = states().find(handle);
    return found == states().end() ? nullptr : found->second.get();
}

[[noreturn]] void bad_handle() {
    throw Report(ERRCODE_INVALID_PARAMETER_VALUE, "invalid handle of C-table worlds",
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

// The solver takes two such values for one.
bool has_equal_numbers(const std::vector<logic::ListedValue> &values) {
    std::unordered_map<std::string, std::string_view> spellings;
    for (const logic::ListedValue &value : values) {
        const std::optional<logic::Decimal> number = logic::Decimal::parse(value.text);
        if (number && spellings.try_emplace(number->text(), value.text).first->second != value.text)
            return true;
    }
    return false;
}

}  // namespace

void rethrow_without_data(MemoryContext caller) {
    MemoryContextSwitchTo(caller);
    const int code = geterrcode();
    const int category = ERRCODE_TO_CATEGORY(code);
    if (category == ERRCODE_OPERATOR_INTERVENTION || category == ERRCODE_TRANSACTION_ROLLBACK ||
        code == ERRCODE_OUT_OF_MEMORY)
        PG_RE_THROW();
    FlushErrorState();
    ereport(ERROR, (errcode(code), errmsg("invalid condition or valuation in a C-table"),
                    errdetail("A security-barrier view hides the details."),
                    errhint("The view's owner can see them by querying the table itself.")));
}

int64 CTableState::create(MemoryContext owner) {
    struct Release {
        MemoryContextCallback callback;
        int64 handle;
    };
    auto *release = static_cast<Release *>(
        call_server([=] { return MemoryContextAlloc(owner, sizeof(Release)); }));
    // A handle that could be guessed would open a view's valuation to whoever has a cursor on it.
    if (!pg_strong_random(&release->handle, sizeof(release->handle)))
        throw Report(ERRCODE_INTERNAL_ERROR, "could not generate a random number");
    release->callback = {[](void *self) { states().erase(static_cast<Release *>(self)->handle); },
                         release, nullptr};
    states()[release->handle] = std::make_unique<CTableState>();
    MemoryContextRegisterResetCallback(owner, &release->callback);
    return release->handle;
}

CTableState &CTableState::gathering(int64 handle) {
    CTableState *state = find(handle);
    if (state == nullptr || state->phase_ != Phase::gathering)
        bad_handle();
    return *state;
}

CTableState &CTableState::ready(int64 handle) {
    CTableState *state = find(handle);
    if (state == nullptr || state->phase_ != Phase::ready)
        bad_handle();
    return *state;
}

bool CTableState::is_hidden(int64 handle) noexcept {
    const CTableState *state = find(handle);
    return state != nullptr && state->hidden_;
}

void CTableState::add_global_condition(std::string_view condition) {
    global_conditions_.emplace(condition);
}

void CTableState::add_cell(std::string_view variable, logic::Type type) {
    cells_[type].insert(variable_name(variable));
}

void CTableState::add_value(int valuation, std::string_view variable, logic::Type type,
                            logic::ListedValue value) {
    Valuation &table = listed_[valuation];
    table.type = type;
    table.values[variable_name(variable)].push_back(std::move(value));
}

void CTableState::add_null(std::string_view variable, const char *column) {
    null_found_ = column;
    if (!variable.empty())
        null_found_.append(" for variable \"").append(variable).append("\"");
}

void CTableState::finish() {
    phase_ = Phase::finishing;
    if (!null_found_.empty())
        throw Report(ERRCODE_NULL_VALUE_NOT_ALLOWED, "the valuation has a NULL " + null_found_,
                     "Variables are never NULL. Mend or delete that row.");
    about_condition({}, [&] {
        for (auto &[table, valuation] : std::exchange(listed_, {})) {
            for (auto &[name, values] : valuation.values) {
                solver().host().check_for_stop();
                check_probabilities(name, values);
                if (logic::is_number(valuation.type) && has_equal_numbers(values))
                    with_equal_values_.insert(name);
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
                    [&] { worlds_.finish(); });
    phase_ = Phase::ready;
}

logic::Valuations &CTableState::valuations() {
    if (!distribution_) {
        std::vector<logic::Term> conditions;
        conditions.reserve(global_conditions_.size());
        for (const std::string &condition : global_conditions_)
            conditions.push_back(read_condition(condition));
        distribution_.emplace(worlds_, solver(), std::move(conditions));
    }
    return *distribution_;
}

const logic::Term &CTableState::term(std::string_view condition) {
    key_ = condition;
    if (const logic::Term *found = terms_.find(key_))
        return *found;
    logic::Term term = read_condition(key_);
    const std::size_t bytes = bytes_of(term);
    return terms_.put(key_, std::move(term), bytes);
}

CTableState::Answers &CTableState::answers_for(std::string_view condition) {
    // A row asks several questions of its condition.
    if (last_answers_ == nullptr || condition != last_condition_) {
        last_answers_ = nullptr;
        last_condition_ = condition;
        write_shape(condition, worlds_, key_);
        Answers *known = answers_.find(key_);
        last_answers_ = known != nullptr ? known : &answers_.put(key_, {});
    }
    return *last_answers_;
}

bool CTableState::ask(Question question, std::string_view condition) {
    std::optional<bool> &answer = answers_for(condition)[static_cast<int>(question)];
    if (!answer) {
        const logic::Term &read = term(condition);
        answer = about_condition(std::string(condition), [&] {
            if (question == Question::in_best_guess)
                return worlds_.in_best_guess(read);
            return question == Question::always ? worlds_.always(read) : worlds_.sometimes(read);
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
    return about_condition({}, [&] { return worlds_.is_fixed(variable_name(variable)); }) &&
           has_distinct_values(variable);
}

bool CTableState::has_distinct_values(std::string_view variable) const {
    return with_equal_values_.empty() || with_equal_values_.count(variable_name(variable)) == 0;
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

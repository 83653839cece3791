#include "model/ctable/lineage_group.h"

#include <charconv>

#include "model/lineage.h"
#include "syntax/condition.h"

namespace uadb {

namespace {

constexpr std::size_t most_bytes = std::size_t{128} << 20;
constexpr int most_alternatives = 100000;

const char *const unmodelled = "an expression on a variable that the solver cannot model";

[[noreturn]] void malformed() {
    throw Report(ERRCODE_INVALID_PARAMETER_VALUE, "invalid lineage",
                 "This function is for the queries that uadb generates.");
}

// Removes "12/" from the front.
int take_number(std::string_view &text) {
    int number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc() || end == text.end() || number < 0)
        malformed();
    text.remove_prefix(end - text.begin() + 1);
    return number;
}

}  // namespace

void notice_inexact(std::string_view construct) {
    const std::string message = "labels may not be exact because of " + std::string(construct);
    notice_once(message.c_str(), "A true label still holds in every world.");
}

std::optional<std::vector<logic::Term>> LineageGroup::read_cells(const Texts &cells) {
    std::vector<logic::Term> terms;
    for (const auto &cell : cells) {
        if (!cell) {
            obstacle_ = unmodelled;
            return std::nullopt;
        }
        terms.push_back(state_.term(*cell));
    }
    return terms;
}

std::optional<logic::Term> LineageGroup::read_condition(std::string_view tagged) {
    if (tagged.empty())
        malformed();
    const auto tag = static_cast<LineageTag>(tagged.front());
    std::string_view rest = tagged.substr(1);
    if (tag == LineageTag::condition)
        return state_.term(rest);
    if (tag == LineageTag::unknown) {
        obstacle_ = unmodelled;
        return std::nullopt;
    }
    const int place = take_number(rest);
    if (tag == LineageTag::value)
        return logic::takes(variable_name(rest), place, state_.value_count(rest));
    const int count = take_number(rest);
    if (count > most_alternatives) {
        obstacle_ = "so many alternatives";
        return std::nullopt;
    }
    // No variable of the user's has a zero byte in its name.
    return logic::takes('\0' + std::string(rest), place, count);
}

void LineageGroup::add_row(int position, bool label, const Texts &cells) {
    std::optional<std::vector<logic::Term>> terms = read_cells(cells);
    if (!terms) {
        if (!label)
            notice_inexact(unmodelled);
        return;
    }
    std::string identity = logic::identity_of(*terms);
    const auto [row, is_new] =
        rows_.try_emplace(std::move(identity), Row{std::move(*terms), position, false});
    doubtful_ += is_new ? 1 : 0;
    if (label && !std::exchange(row->second.has_true_copy, true))
        --doubtful_;
}

void LineageGroup::add_derivation(const Texts &cells, const Texts &conditions) {
    if (bytes_ > most_bytes) {
        obstacle_ = "so many derivations of one row";
        return;
    }
    std::optional<std::vector<logic::Term>> terms = read_cells(cells);
    if (!terms)
        return;
    logic::Derivation derivation{{}, std::move(*terms)};
    for (const auto &tagged : conditions) {
        if (!tagged)
            continue;
        std::optional<logic::Term> condition = read_condition(*tagged);
        if (!condition)
            return;
        derivation.conditions.push_back(std::move(*condition));
    }
    bytes_ += sizeof(derivation);
    for (const auto *part : {&derivation.cells, &derivation.conditions}) {
        for (const logic::Term &term : *part)
            bytes_ += logic::bytes_of(term);
    }
    lineage_.add(std::move(derivation));
}

std::vector<int> LineageGroup::certain_rows() {
    std::vector<int> positions;
    for (const auto &[identity, row] : rows_) {
        if (row.has_true_copy)
            continue;
        solver().host().check_for_stop();
        try {
            if (lineage_.is_certain(row.cells))
                positions.push_back(row.position);
            else if (obstacle_ != nullptr)
                notice_inexact(obstacle_);
        } catch (const logic::Error &) {
            notice_inexact("a variable that is used with two types");
        }
    }
    return positions;
}

}  // namespace uadb

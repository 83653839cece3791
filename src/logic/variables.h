// What is known of the variables apart from the conditions: their types and listed values.
#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "logic/term.h"

namespace uadb::logic {

struct ListedValue {
    std::string text;
    double probability = 0;
};

struct Variable {
    Type type = Type::unknown;        // unknown: each condition infers it
    std::vector<ListedValue> values;  // the best guess first; empty if any value is allowed

    // Whether each value can be read as this type, with no two becoming equal.
    bool can_be(Type wanted) const;
};

using Variables = std::unordered_map<std::string, Variable>;

// A listed value as a number; false and true are 0 and 1.
std::optional<Decimal> read_as(Type type, const std::string &text);

const char *name_of(Type type);

}  // namespace uadb::logic

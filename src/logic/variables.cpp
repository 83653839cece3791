#include "logic/variables.h"

#include <algorithm>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

std::optional<Decimal> read_boolean(std::string text) {
    for (char &c : text)
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (text == "true" || text == "t")
        return 1;
    if (text == "false" || text == "f")
        return 0;
    return std::nullopt;
}

}  // namespace

std::optional<Decimal> read_as(Type type, const std::string &text) {
    if (type == Type::boolean)
        return read_boolean(text);
    const std::optional<Decimal> value = Decimal::parse(text);
    return value && (type == Type::real || value->is_integer()) ? value : std::nullopt;
}

bool Variable::can_be(Type wanted) const {
    if (wanted != Type::boolean && !is_number(wanted))
        return true;
    std::vector<Decimal> read;
    for (const ListedValue &listed : values) {
        const std::optional<Decimal> value = read_as(wanted, listed.text);
        if (!value)
            return false;
        read.push_back(*value);
    }
    std::sort(read.begin(), read.end());
    return std::adjacent_find(read.begin(), read.end()) == read.end();
}

const char *name_of(Type type) {
    if (type == Type::boolean)
        return "a boolean";
    return is_number(type) ? "a number" : "a string";
}

}  // namespace uadb::logic

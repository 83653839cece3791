#include "syntax/condition_shape.h"

#include <algorithm>
#include <vector>

#include "pg/server.h"

extern "C" {
#include "common/keywords.h"
}

namespace uadb {
namespace {

// Each mention is looked for among the earlier variables.
constexpr std::size_t most_variables = 50;

bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

bool is_in_word(char c) { return starts_name(c) || (c >= '0' && c <= '9') || c == '.'; }

class Renamer {
public:
    Renamer(const logic::Worlds &worlds, std::string &shape) : worlds_(worlds), shape_(shape) {}

    // False at anything that could hide a name or look like one: quoted names, comments, strings
    // with a prefix or in dollar quotes, and other alphabets.
    bool rename(std::string_view text) {
        while (!text.empty()) {
            const std::size_t length = token_length(text);
            if (length == 0)
                return false;
            if (!starts_name(text.front()))
                shape_.append(text.data(), length);
            else if (!add_word(text.substr(0, length)))
                return false;
            text.remove_prefix(length);
        }
        return true;
    }

private:
    static std::size_t token_length(std::string_view text) {
        const char first = text.front();
        if (is_in_word(first)) {
            const auto *end = std::find_if_not(text.begin(), text.end(), is_in_word);
            return end != text.end() && *end == '\'' ? 0 : end - text.begin();
        }
        if (first == '\'')
            return text.find('\'', 1) + 1;  // npos + 1 is 0
        if (text.substr(0, 2) == "--" || text.substr(0, 2) == "/*")
            return 0;
        return first == ' ' || strchr("()<>=!+-*/%,\t\n", first) != nullptr ? 1 : 0;
    }

    bool add_word(std::string_view word) {
        if (word.size() >= NAMEDATALEN || word.find('.') != word.npos)
            return false;
        std::string name(word);
        std::transform(name.begin(), name.end(), name.begin(), pg_ascii_tolower);
        if (ScanKeywordLookup(name.c_str(), &ScanKeywords) >= 0 || worlds_.component_of(name)) {
            shape_ += name;
            return true;
        }
        const std::size_t number = std::find(names_.begin(), names_.end(), name) - names_.begin();
        shape_ += '\0';
        shape_ += static_cast<char>(number);
        if (number == names_.size()) {
            worlds_.describe(name, shape_);
            names_.push_back(std::move(name));
        }
        return names_.size() <= most_variables;
    }

    const logic::Worlds &worlds_;
    std::string &shape_;
    std::vector<std::string> names_;
};

}  // namespace

void write_shape(std::string_view condition, const logic::Worlds &worlds, std::string &shape) {
    shape.clear();
    if (!Renamer(worlds, shape).rename(condition))
        shape = condition;
}

}  // namespace uadb

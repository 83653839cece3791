// Numbers the variables of some conditions, and infers their types from how they are used.
#pragma once

#include <string_view>
#include <unordered_map>
#include <vector>

#include "logic/variables.h"

namespace uadb::logic {

class Typing {
public:
    struct Entry {
        const Term *mention;       // the first one
        const Variable *declared;  // or null
    };

    explicit Typing(const Variables &declared);

    // Takes in a condition, which must outlive this object. Throws an Error if types clash.
    void add(const Term &condition);

    // In order of first mention.
    const std::vector<Entry> &variables() const { return entries_; }
    int index_of(const Term &mention) const { return indexes_.at(mention.text); }
    // Unknown if neither a declaration nor a use decides it.
    Type inferred_type(int index) const;
    // Each variable's type, with a choice made for the unknown ones.
    std::vector<Type> types() const;

private:
    // Terms that must have the same type share a class. These are the classes of known type;
    // variable i starts in the class `first_variable + i`.
    enum Class : int { none = -1, booleans, numbers, strings, first_variable };

    static int class_of(Type type);
    int root(int member) const;
    int enter(const Term &mention);
    int visit(const Term &term);
    int unite(int expected, int found, const Term &term);

    const Variables &declared_;
    std::unordered_map<std::string_view, int> indexes_;
    std::vector<Entry> entries_;
    mutable std::vector<int> parents_;
};

}  // namespace uadb::logic

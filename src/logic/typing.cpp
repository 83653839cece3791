#include "logic/typing.h"

#include <algorithm>
#include <array>

#include "logic/pure.h"

namespace uadb::logic {
namespace {

constexpr std::array<Type, 3> class_types = {Type::boolean, Type::real, Type::string};

bool is_written_as_integer(const ListedValue &value) {
    return value.text.find_first_of(".eE") == std::string::npos;
}

[[noreturn]] void clash(const Term &term, const std::string &complaint) {
    const std::string subject =
        term.op == Op::variable ? "variable \"" + term.text + "\"" : "the operand";
    throw Error(Error::Kind::type_clash, subject + " " + complaint, term.position);
}

}  // namespace

Typing::Typing(const Variables &declared)
    : declared_(declared), parents_{booleans, numbers, strings} {}

void Typing::add(const Term &condition) { unite(booleans, visit(condition), condition); }

int Typing::class_of(Type type) {
    if (type == Type::unknown)
        return none;
    if (type == Type::boolean)
        return booleans;
    return is_number(type) ? numbers : strings;
}

int Typing::root(int member) const {
    while (parents_[member] != member)
        member = parents_[member] = parents_[parents_[member]];
    return member;
}

int Typing::enter(const Term &mention) {
    const auto [place, is_new] = indexes_.try_emplace(mention.text, entries_.size());
    const int own = first_variable + place->second;
    if (is_new) {
        const auto found = declared_.find(mention.text);
        const Variable *declared = found == declared_.end() ? nullptr : &found->second;
        const int known = declared == nullptr ? none : class_of(declared->type);
        entries_.push_back({&mention, declared});
        parents_.push_back(known == none ? own : known);
    }
    const Variable *declared = entries_[place->second].declared;
    if (mention.op == Op::variable && declared != nullptr && declared->type == Type::other)
        clash(mention, "stands for values that are not all numbers, all strings or all booleans");
    return own;
}

int Typing::unite(int expected, int found, const Term &term) {
    if (expected == none || found == none)
        return std::max(expected, found);
    expected = root(expected);
    found = root(found);
    if (expected != found && std::max(expected, found) < first_variable)
        clash(term, std::string("is ") + name_of(class_types.at(found)) + " where " +
                        name_of(class_types.at(expected)) + " is needed");
    return parents_[std::max(expected, found)] = std::min(expected, found);
}

int Typing::visit(const Term &term) {
    if (term.op == Op::constant)
        return class_of(term.type);
    if (term.op == Op::variable)
        return enter(term);
    if (term.op == Op::takes)
        enter(term);

    int shared = is_arithmetic(term.op) ? numbers : booleans;
    if (term.op == Op::equal || term.op == Op::less || term.op == Op::is_null)
        shared = none;
    for (const Term &operand : term.operands)
        shared = unite(shared, visit(operand), operand);
    return is_arithmetic(term.op) ? numbers : booleans;
}

Type Typing::inferred_type(int index) const {
    const Variable *declared = entries_[index].declared;
    if (declared != nullptr && declared->type != Type::unknown)
        return declared->type;
    const int known = root(first_variable + index);
    if (known >= first_variable)
        return Type::unknown;

    const Type type = class_types.at(known);
    if (declared == nullptr || declared->values.empty())
        return type;
    if (!declared->can_be(type))
        clash(*entries_[index].mention,
              std::string("is used as ") + name_of(type) + ", which its listed values are not");
    const auto &values = declared->values;
    const bool whole = std::all_of(values.begin(), values.end(), is_written_as_integer);
    return type == Type::real && whole ? Type::integer : type;
}

std::vector<Type> Typing::types() const {
    // Variables that are only compared with each other are numbers if their values allow it.
    const int count = static_cast<int>(entries_.size());
    for (int i = 0; i < count; ++i) {
        const int own = root(first_variable + i);
        const Variable *declared = entries_[i].declared;
        if (own >= first_variable && declared != nullptr && !declared->can_be(Type::real))
            parents_[own] = strings;
    }
    std::vector<Type> types(count);
    for (int i = 0; i < count; ++i) {
        if (const int own = root(first_variable + i); own >= first_variable)
            parents_[own] = numbers;
        const Type type = inferred_type(i);
        types[i] = type == Type::other ? Type::string : type;
    }
    return types;
}

}  // namespace uadb::logic

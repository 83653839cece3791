#include "logic/term.h"

#include "logic/pure.h"

namespace uadb::logic {

Term boolean(bool value) { return number(value ? 1 : 0, Type::boolean); }

Term number(Decimal value, Type type) {
    Term term;
    term.type = type;
    term.number = value;
    return term;
}

Term string(std::string value) {
    Term term;
    term.type = Type::string;
    term.text = std::move(value);
    return term;
}

Term variable(std::string name) {
    Term term;
    term.op = Op::variable;
    term.text = std::move(name);
    return term;
}

Term takes(std::string name, int choice, int alternatives) {
    Term term = variable(std::move(name));
    term.op = Op::takes;
    term.choice = choice;
    term.alternatives = alternatives;
    return term;
}

std::size_t bytes_of(const Term &term) {
    std::size_t bytes = sizeof(term) + term.text.size();
    for (const Term &operand : term.operands)
        bytes += bytes_of(operand);
    return bytes;
}

}  // namespace uadb::logic

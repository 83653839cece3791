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

}  // namespace uadb::logic

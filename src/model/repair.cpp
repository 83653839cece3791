// Key repairs: a world has exactly one row of each key.
#include "model/alternatives.h"
#include "model/validate.h"

namespace uadb {

Source repairs(const Marked &marked) {
    require_certain(marked, marked.arguments);
    const Exprs key = fields_of(marked.arguments[0]);

    Alternatives alternatives;
    alternatives.input = marked.input->block;
    alternatives.possible = {require_ids(key, marked.origin)};
    alternatives.id = key.map(ascending);
    if (marked.arguments.size() == 2) {
        Node *weight = marked.arguments[1];
        weight = exprType(weight) == UNKNOWNOID ? cast(weight, NUMERICOID) : weight;
        alternatives.preference.add(descending(weight));
        alternatives.weight = is_number_type(base_type(weight)) ? weight : nullptr;
    }
    // Ties go by value, so that every plan and every reader makes the same guess.
    const Exprs columns = marked.readable_columns();
    for (Node *column : columns) {
        if (!list_member(key.raw(), column))
            alternatives.preference.add(ascending(column));
    }
    alternatives.preference = alternatives.preference + by_stored_form(columns);
    return choose_alternatives(marked, alternatives);
}

}  // namespace uadb

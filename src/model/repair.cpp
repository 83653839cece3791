// Key repairs: a world has exactly one row of each key.
#include "model/alternatives.h"
#include "model/validate.h"

namespace uadb {

Source repairs(const Marked &marked) {
    require_certain(marked, marked.arguments);
    const Exprs key = fields_of(marked.arguments[0]);

    Families families;
    families.input = marked.input->block;
    families.possible = {require_ids(key, marked.origin)};
    families.id = key.map(ascending);
    if (marked.arguments.size() == 2) {
        Node *weight = marked.arguments[1];
        families.preference.add(
            descending(exprType(weight) == UNKNOWNOID ? cast(weight, NUMERICOID) : weight));
    }
    // Ties go by value, so that every plan and every reader makes the same guess.
    for (Node *column : marked.readable_columns()) {
        if (!list_member(key.raw(), column))
            families.preference.add(ascending(column));
    }
    return choose_alternatives(marked, families);
}

}  // namespace uadb

// X-tables: a world has one alternative of each xid, or none if their probabilities leave room.
#include "model/alternatives.h"
#include "model/validate.h"

namespace uadb {

Source x_tuples(const Marked &marked) {
    require_certain(marked, marked.arguments);
    const Exprs xid = fields_of(marked.arguments[0]);
    const Exprs altid = fields_of(marked.arguments[1]);
    const Exprs ids = xid + altid;

    Families families;
    families.input = marked.input->block;
    families.possible = {require_ids(ids, marked.origin)};
    families.id = xid.map(ascending);
    families.preference = altid.map(ascending);
    if (marked.arguments.size() == 3) {
        Node *p = as_number(marked.arguments[2], marked, "probability");
        families.probability = p;
        families.preference = Keys{descending(p)} + families.preference;
        families.possible.add(
            where_probability(compare_with(p, Comparison::greater, "0"), p, marked.origin));
    }
    return choose_alternatives(marked, families);
}

}  // namespace uadb

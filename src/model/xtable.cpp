// X-tables: a world has one alternative of each xid, or none if their probabilities leave room.
#include "algebra/tables.h"
#include "model/alternatives.h"
#include "model/validate.h"

namespace uadb {

Source x_tuples(const Marked &marked) {
    require_certain(marked, marked.arguments);
    const Exprs xid = fields_of(marked.arguments[0]);
    const Exprs altid = fields_of(marked.arguments[1]);
    const Exprs ids = xid + altid;

    Alternatives alternatives;
    alternatives.input = marked.input->block;
    alternatives.possible = {require_ids(ids, marked.origin)};
    alternatives.id = xid.map(ascending);
    alternatives.preference = altid.map(ascending);
    if (marked.arguments.size() == 3) {
        Node *p = as_number(marked.arguments[2], marked, "probability");
        alternatives.probability = p;
        alternatives.preference = Keys{descending(p)} + alternatives.preference;
        alternatives.possible.add(
            where_probability(compare_with(p, Comparison::greater, "0"), p, marked.origin));
    }
    // An altid that is there twice is a fault in the data, which the plan still must not decide.
    // As text, the address would need a privilege of its own.
    const Exprs address = marked.as_text ? Exprs{} : row_address(alternatives.input);
    alternatives.preference =
        alternatives.preference + by_stored_form(altid) + address.map(ascending);
    return choose_alternatives(marked, alternatives);
}

}  // namespace uadb

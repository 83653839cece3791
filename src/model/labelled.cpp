// Rows that come with the paper's label: the labelled ones are in every world, and a world may
// have any other rows at all.
#include "model/validate.h"

namespace uadb {

Source labelled_rows(const Marked &marked) {
    Node *label = marked.arguments[0];
    require_certain_cells(marked, {label});
    Node *certain = nullptr;
    Node *valid = nullptr;
    if (base_type(label) == BOOLOID || base_type(label) == UNKNOWNOID) {
        certain = label = cast(label, BOOLOID);
        valid = not_null(label);
    } else {
        label = as_number(label, marked, "label, unless it is boolean,");
        certain = compare_with(label, Comparison::equal, "1");
        valid = any_of({certain, compare_with(label, Comparison::equal, "0")});
    }
    Rel *rel = rows_where(marked, require(valid, Problem::label, marked.origin, {label}), certain);
    rel->open = negation(blamed(nullptr, no(), marked.origin.name));
    rel->unlistable_by = "uadb.is_labeled data";
    return {rel};
}

}  // namespace uadb

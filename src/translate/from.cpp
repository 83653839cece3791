#include "translate/from.h"

#include "operators/operators.h"
#include "pg/query.h"
#include "translate/cell_record.h"
#include "translate/look_up_joins.h"
#include "translate/survey.h"

namespace uadb {

Rows read_rows(const Scope *scope, Mode mode) {
    FromExpr *from = scope->query->jointree;
    const Call marker = row_marker_of(scope->query);
    Exprs terms;
    for (Node *term : conjuncts(from->quals)) {
        if (term != as_node(marker.expr) && !calls_inspector(term))
            terms.add(term);
    }
    Rows rows;
    if (marker.expr != nullptr) {
        const Item item = read_marked(marker, scope, mode);
        rows = {item.rel, scope->bind(only_item_index(scope->query), item.column)};
    } else {
        JoinTree tree(scope);
        if (const Rows merged = read_with_look_ups(&tree, terms, mode); merged.rel != nullptr)
            return merged;
        rows.rel = tree.read(as_node(from), mode);
        rows.scope = tree.scope();
    }
    rows = with_ids_for_cells(rows);
    terms = rows.scope->import(terms);
    rows.rel = filter(rows.rel, all_of(terms), rows.scope, mode);
    rows.rel->passed = terms;
    return rows;
}

}  // namespace uadb

#include "analyze/level_type.h"

#include "analyze/uncertain.h"
#include "pg/calls.h"
#include "pg/ordering.h"

namespace uadb {

namespace {

void reorder(ListOf<SortGroupClause> clauses, const TargetEntry *entry, Node *before) {
    for (SortGroupClause *clause : clauses) {
        if (clause->tleSortGroupRef != entry->ressortgroupref)
            continue;
        Node *value = as_node(entry->expr);
        const Key *key = Key{before, clause}.descends() ? descending(value) : ascending(value);
        clause->eqop = key->order->eqop;
        clause->sortop = key->order->sortop;
        clause->hashable = key->order->hashable;
    }
}

}  // namespace

void give_levels_their_type(Query *query) {
    for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
        Node *written = as_node(entry->expr);
        const Call inspector = call_of(written);
        if ((!inspector.is("level") && !inspector.is("certain_level")) ||
            inspector.expr->args != NIL)
            continue;
        const Oid type = type_of_levels(query);
        if (!OidIsValid(type) || type == exprType(written) || !is_ordered(type))
            return;
        entry->expr = reinterpret_cast<Expr *>(
            call(extension_function(inspector.name, {ANYELEMENTOID}), type, {null_of(type)}));
        reorder(ListOf<SortGroupClause>(query->sortClause) + query->distinctClause, entry, written);
    }
}

}  // namespace uadb

#include "translate/lookups.h"

#include "pg/query.h"

extern "C" {
#include "access/genam.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_am.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// Whether the term compares the index's column at `place` with one value, as the index does.
bool fixes_column(Node *term, Relation index, int place) {
    const auto *equality = AS(OpExpr, term);
    if (equality == nullptr || list_length(equality->args) != 2 ||
        equality->inputcollid != index->rd_indcollation[place] ||
        comparison_in(term) != Comparison::equal ||
        get_op_opfamily_strategy(equality->opno, index->rd_opfamily[place]) !=
            BTEqualStrategyNumber)
        return false;
    const Exprs operands = equality->args;
    for (int i = 0; i < 2; ++i) {
        const auto *relabel = AS(RelabelType, operands[i]);
        const auto *column = AS(Var, relabel != nullptr ? as_node(relabel->arg) : operands[i]);
        if (column != nullptr && column->varlevelsup == 0 && column->varattno > 0 &&
            column->varattno == index->rd_index->indkey.values[place] &&
            !contain_vars_of_level(operands[1 - i], 0) &&
            !contain_volatile_functions(operands[1 - i]))
            return true;
    }
    return false;
}

bool finds_one_row(Exprs terms, Relation index) {
    const FormData_pg_index *form = index->rd_index;
    if (index->rd_rel->relam != BTREE_AM_OID || !form->indisunique || !form->indimmediate ||
        !form->indisvalid || RelationGetIndexPredicate(index) != NIL)
        return false;
    for (int place = 0; place < form->indnkeyatts; ++place) {
        bool is_fixed = false;
        for (Node *term : terms)
            is_fixed |= fixes_column(term, index, place);
        if (!is_fixed)
            return false;
    }
    return true;
}

// Whether the query reads one table by a unique key.
bool reads_by_key(const Query *query) {
    const Exprs items = query->jointree->fromlist;
    if (items.size() != 1 || !IsA(items[0], RangeTblRef))
        return false;
    const RangeTblEntry *entry = entry_at(query, only_item_index(query));
    if (entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_VIEW ||
        (entry->relkind == RELKIND_RELATION && entry->inh && has_subclass(entry->relid)))
        return false;
    Relation table = table_open(entry->relid, AccessShareLock);
    const List *indexes = RelationGetIndexList(table);
    table_close(table, NoLock);
    bool found = false;
    for (int i = 0; i < list_length(indexes) && !found; ++i) {
        Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
        found = finds_one_row(conjuncts(query->jointree->quals), index);
        index_close(index, NoLock);
    }
    return found;
}

}  // namespace

bool may_return_two_rows(const SubLink *link) {
    if (link->subLinkType != EXPR_SUBLINK && link->subLinkType != ROWCOMPARE_SUBLINK)
        return false;
    const auto *query = castNode(Query, link->subselect);
    Node *limit =
        query->limitCount != nullptr ? strip_implicit_coercions(query->limitCount) : nullptr;
    if (equal(limit, literal("1", INT4OID)) && query->limitOption != LIMIT_OPTION_WITH_TIES)
        return false;
    if (query->hasTargetSRFs || query->setOperations != nullptr || query->groupClause != NIL ||
        query->groupingSets != NIL)
        return true;
    return !query->hasAggs && query->jointree->fromlist != NIL && !reads_by_key(query);
}

}  // namespace uadb

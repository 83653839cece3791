#include "algebra/search.h"

#include <utility>

#include "algebra/fallible.h"

extern "C" {
#include "access/genam.h"
#include "access/table.h"
#include "optimizer/optimizer.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

bool reads(Node *expr, int level) { return contain_vars_of_level(expr, level); }

bool has_outer_aggregate(Node *node, int depth) {
    if (auto *query = AS(Query, node))
        return any_part(query, [=](Node *part) { return has_outer_aggregate(part, depth + 1); });
    return aggregate_level(node) >= depth ||
           any_child(node, [=](Node *child) { return has_outer_aggregate(child, depth); });
}

bool has_shape_of_search(SubLinkType kind, Query *query) {
    if (query->commandType != CMD_SELECT || query->setOperations != nullptr ||
        query->hasWindowFuncs || query->hasTargetSRFs || query->cteList != NIL ||
        query->rowMarks != NIL || query->limitCount != nullptr || query->limitOffset != nullptr ||
        query->groupClause != NIL || query->groupingSets != NIL || query->jointree->fromlist == NIL)
        return false;
    return kind == EXISTS_SUBLINK ? !is_grouped(query) : kind == EXPR_SUBLINK && query->hasAggs;
}

bool from_clause_reads_outer_level(const Query *query) {
    Query from = *query;
    from.targetList = NIL;
    from.jointree = makeFromExpr(query->jointree->fromlist, nullptr);
    return reads(as_node(&from), 1);
}

// The term with its inner side on the left, or null if it is no equality of the two levels.
Node *as_key(Node *term) {
    if (comparison_in(term) != Comparison::equal || can_fail(term) || has_sublink(term))
        return nullptr;
    Node *left = get_leftop(term);
    Node *right = get_rightop(term);
    if (reads(left, 1))
        std::swap(left, right);
    auto *key = castNode(OpExpr, copy_of(term));
    if (left != get_leftop(term))
        key->opno = get_commutator(key->opno);
    if (reads(left, 1) || reads(right, 0) || !OidIsValid(key->opno))
        return nullptr;
    key->opfuncid = get_opcode(key->opno);
    key->args = Exprs{left, right}.raw();
    return as_node(key);
}

bool leads_index(const RangeTblEntry *entry, AttrNumber column) {
    if (entry->rtekind != RTE_RELATION)
        return false;
    Relation table = table_open(entry->relid, NoLock);
    const List *indexes = RelationGetIndexList(table);
    table_close(table, NoLock);
    bool leads = false;
    for (int i = 0; i < list_length(indexes) && !leads; ++i) {
        Relation index = index_open(list_nth_oid(indexes, i), AccessShareLock);
        leads = index->rd_index->indkey.values[0] == column;
        index_close(index, NoLock);
    }
    return leads;
}

}  // namespace

Search *Search::in(SubLink *link) {
    auto *query = castNode(Query, link->subselect);
    if (!has_shape_of_search(link->subLinkType, query) || from_clause_reads_outer_level(query) ||
        contain_volatile_functions(as_node(query)) || has_outer_aggregate(as_node(query), 0))
        return nullptr;
    auto *search = make<Search>();
    search->link = link;
    search->query = query;
    for (Node *term : conjuncts(query->jointree->quals)) {
        if (!reads(term, 1))
            (can_fail(term) ? search->mixed : search->inner).add(term);
        else if (!reads(term, 0) && !can_fail(term))
            search->outer.add(term);
        else if (Node *key = as_key(term))
            search->keys.add(key);
        else
            search->mixed.add(term);
    }
    return search;
}

bool Search::is_like(const Search *other) const {
    return equal(keys.raw(), other->keys.raw()) &&
           equal(query->jointree->fromlist, other->query->jointree->fromlist) &&
           equal(query->rtable, other->query->rtable);
}

// The rows that give their key, and those whose key is the guess, are searched apart:
//
//   EXISTS (... WHERE COALESCE(k, 7) = o.k)
//
//   EXISTS (... WHERE k = o.k) OR (7 = o.k AND EXISTS (... WHERE k IS NULL))
Node *Search::by_given_key() const {
    if (link->subLinkType != EXISTS_SUBLINK)
        return nullptr;
    for (Node *key : keys) {
        Node *operand = get_leftop(key);
        while (auto *relabel = AS(RelabelType, operand))
            operand = as_node(relabel->arg);
        const Exprs values =
            IsA(operand, CoalesceExpr) ? castNode(CoalesceExpr, operand)->args : NIL;
        if (values.size() != 2 || !IsA(values[0], Var) || !IsA(values[1], Const) ||
            !leads_index(entry_at(query, castNode(Var, values[0])->varno),
                         castNode(Var, values[0])->varattno))
            continue;
        const auto with_value = [&](Node *value) {
            auto *equality = make<OpExpr>(*castNode(OpExpr, key));
            equality->args = Exprs{with_type_of(value, get_leftop(key)), get_rightop(key)}.raw();
            return as_node(equality);
        };
        const auto search_with = [&](Exprs terms) {
            SubLink *copy = copy_of(link);
            const Exprs other_keys = list_difference_ptr(keys.raw(), Exprs{key}.raw());
            castNode(Query, copy->subselect)->jointree->quals =
                copy_of(all_of(outer + inner + other_keys + terms + mixed));
            return as_node(copy);
        };
        Node *given = search_with({with_value(values[0])});
        if (list_member(inner.raw(), not_null(values[0])))
            return given;
        return any_of({given, search_with({with_value(values[1]), is_null(values[0])})});
    }
    return nullptr;
}

}  // namespace uadb

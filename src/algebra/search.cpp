#include "algebra/search.h"

#include <utility>

#include "algebra/fallible.h"

extern "C" {
#include "access/table.h"
#include "catalog/pg_class.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// In the planner's units: a few look-ups in an index, and a scan of a few pages.
constexpr double cost_of_cheap_search = 100;
constexpr double cost_of_tiny_tables = 4;

bool reads(Node *expr, int level) { return contain_vars_of_level(expr, level); }

bool has_outer_aggregate(Node *node, int depth) {
    if (auto *query = AS(Query, node))
        return any_part(query, [=](Node *part) { return has_outer_aggregate(part, depth + 1); });
    return aggregate_level(node) >= depth ||
           any_child(node, [=](Node *child) { return has_outer_aggregate(child, depth); });
}

double page_cost(const RangeTblEntry *entry) {
    if (entry->rtekind == RTE_FUNCTION || entry->rtekind == RTE_CTE)
        return cost_of_cheap_search;
    if (entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_VIEW)
        return 0;
    Relation table = table_open(entry->relid, NoLock);
    const bool is_whole = RELKIND_HAS_STORAGE(entry->relkind) && !table->rd_rel->relhassubclass;
    const double cost =
        is_whole ? RelationGetNumberOfBlocks(table) * seq_page_cost : cost_of_cheap_search;
    table_close(table, NoLock);
    return cost;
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

Node *parameter_for(const Var *var, int number) {
    Param *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = number;
    parameter->paramtype = var->vartype;
    parameter->paramtypmod = var->vartypmod;
    parameter->paramcollid = var->varcollid;
    parameter->location = -1;
    return as_node(parameter);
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

bool Search::is_cheap() const {
    // Subqueries in its conditions are judged on their own, and are costly to plan twice.
    Exprs terms;
    for (Node *term : inner + keys + mixed) {
        if (!has_sublink(term))
            terms.add(term);
    }
    auto *rows = make<Query>(*query);
    rows->jointree = makeFromExpr(query->jointree->fromlist, all_of(terms));
    rows->targetList = rows->sortClause = rows->distinctClause = NIL;
    rows->havingQual = nullptr;
    rows->hasAggs = rows->hasDistinctOn = false;

    double pages = 0;
    bool reads_outer_cte = false;
    each_entry(rows, 0, [&](const RangeTblEntry *entry, Index depth) {
        pages += page_cost(entry);
        reads_outer_cte |= entry->rtekind == RTE_CTE && entry->ctelevelsup > depth;
    });
    if (pages <= cost_of_tiny_tables || reads_outer_cte)
        return !reads_outer_cte;
    int parameters = 0;
    Node *alone = map_vars(as_node(rows), 0, [&](Var *var, Index depth) {
        return var->varlevelsup >= depth ? parameter_for(var, ++parameters) : as_node(var);
    });
    return plan_alone(castNode(Query, alone))->planTree->total_cost < cost_of_cheap_search;
}

}  // namespace uadb

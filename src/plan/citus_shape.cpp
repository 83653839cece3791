#include "plan/citus_shape.h"

#include "algebra/deparse.h"
#include "algebra/split_levels.h"
#include "pg/distribution.h"
#include "pg/expr.h"
#include "pg/query.h"

extern "C" {
#include "catalog/pg_collation.h"
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// Calls `visit` on each node in the clauses of one query level.
template <typename F>
void each_node(Query *level, F visit) {
    const auto visit_all = [&](Node *node) {
        visit(node);
        return false;
    };
    any_part(
        level, [&](Node *part) { return contains(part, visit_all); },
        QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
}

bool reads_whole_row(Query *statement) {
    bool found = false;
    each_query(statement, [&](Query *level) {
        each_node(level, [&](Node *node) {
            found |= IsA(node, Var) && castNode(Var, node)->varattno == InvalidAttrNumber;
        });
    });
    return found;
}

bool lists_join_columns(const Query *level) {
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if (entry->joinaliasvars != NIL)
            return true;
    }
    return false;
}

// A UNION ALL as the linker makes it, with each further arm to the right.
bool is_plain_union(const Query *query) {
    for (const auto *step = AS(SetOperationStmt, query->setOperations); step != nullptr;
         step = AS(SetOperationStmt, step->larg)) {
        if (step->op != SETOP_UNION || !step->all || !IsA(step->rarg, RangeTblRef))
            return false;
    }
    return leftmost_arm(query) == 1 && query->targetList == NIL;
}

bool can_gain_column(const Query *query) {
    if (query->commandType != CMD_SELECT || !outputs_of(query).empty())
        return false;
    if (query->setOperations == nullptr)
        return true;
    for (const RangeTblEntry *arm : ListOf<RangeTblEntry>(query->rtable)) {
        if (arm->rtekind == RTE_SUBQUERY && !can_gain_column(arm->subquery))
            return false;
    }
    return is_plain_union(query);
}

void add_column(Query *query) {
    if (query->setOperations == nullptr) {
        const ListOf<TargetEntry> hidden = query->targetList;
        query->targetList = NIL;
        add_target(query, yes(), "present");
        for (TargetEntry *target : hidden)
            ++target->resno;
        query->targetList = list_concat(query->targetList, hidden.raw());
        return;
    }
    for (RangeTblEntry *arm : ListOf<RangeTblEntry>(query->rtable)) {
        if (arm->rtekind == RTE_SUBQUERY) {
            add_column(arm->subquery);
            name_columns(arm, arm->subquery);
        }
    }
    add_union_column(query, yes(), "present");
}

void give_cte_a_column(Query *owner, CommonTableExpr *cte) {
    auto *body = castNode(Query, cte->ctequery);
    if (cte->cterecursive || !can_gain_column(body))
        return;
    add_column(body);
    CommonTableExpr *wider = add_cte(new_select(), cte->ctename, body);
    wider->ctematerialized = cte->ctematerialized;
    wider->cterefcount = cte->cterefcount;
    *cte = *wider;
    each_reader(owner, cte, [=](RangeTblEntry *reader) { describe_cte(reader, body); });
}

// Citus cannot pass on rows of no columns. A subquery keeps them where a whole row or the list of a
// join's columns would change, and plan/citus.h then finds a form in which they stay in one place.
//
//     EXISTS (SELECT FROM r)    becomes    EXISTS (SELECT true AS present FROM r)
void give_subqueries_a_column(Query *statement) {
    const bool keeps_widths = reads_whole_row(statement);
    bool has_listed_join = false;
    each_query(statement, [&](Query *level) {
        each_node(level, [](Node *node) {
            const auto *link = AS(SubLink, node);
            if (link != nullptr && can_gain_column(castNode(Query, link->subselect)))
                add_column(castNode(Query, link->subselect));
        });
        has_listed_join |= lists_join_columns(level);
        if (keeps_widths)
            return;
        for (RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
            if (entry->rtekind == RTE_SUBQUERY && level->setOperations == nullptr &&
                !lists_join_columns(level) && can_gain_column(entry->subquery)) {
                add_column(entry->subquery);
                name_columns(entry, entry->subquery);
            }
        }
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(level->cteList)) {
            if (!has_listed_join)
                give_cte_a_column(level, cte);
        }
    });
}

// Citus knows an aggregation without keys only by its aggregates, and would return a row per shard.
//
//     SELECT FROM r HAVING true    becomes    SELECT FROM r HAVING count(*) IS NOT NULL
void give_aggregation_an_aggregate(Query *level) {
    if (level->havingQual == nullptr || level->groupClause != NIL || level->groupingSets != NIL)
        return;
    level->havingQual = all_of(conjuncts(level->havingQual) + Exprs{not_null(count_where(yes()))});
    level->hasAggs = true;
}

bool reads_computed_key(Node *node, List *keys) {
    if (node == nullptr || IsA(node, Var) || aggregate_level(node) == 0)
        return false;
    return (list_member(keys, node) && contain_vars_of_level(node, 0)) ||
           any_child(node, [=](Node *child) { return reads_computed_key(child, keys); });
}

// Where an expression reads a computed key, Citus asks its workers for the columns of that key,
// which are not grouped. So the expression moves to a level of its own.
//
//     SELECT lower(s) IS NULL OR bool_or(a) FROM r GROUP BY lower(s)
//
//     SELECT key IS NULL OR value FROM (SELECT lower(s) AS key, bool_or(a) AS value ...) groups
void split_above_groups(Query *level) {
    List *keys = get_sortgrouplist_exprs(level->groupClause, level->targetList);
    bool reads_key = reads_computed_key(level->havingQual, keys);
    for (const TargetEntry *target : ListOf<TargetEntry>(level->targetList)) {
        reads_key |=
            !list_member(keys, target->expr) && reads_computed_key(as_node(target->expr), keys);
    }
    if (reads_key && level->groupingSets == NIL)
        move_grouping_down(level);
}

// Above a union, Citus may group on each shard by a column that only one arm is distributed by. And
// it leaves a sorted subquery to each shard, though an aggregate above may depend on the order.
void fence_unions_and_sorts(Query *level) {
    const auto fence = [](Query *query) {
        if ((query->setOperations != nullptr || query->sortClause != NIL) &&
            query->limitOffset == nullptr)
            query->limitOffset = integer(0);
    };
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && level->setOperations == nullptr)
            fence(entry->subquery);
    }
    for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(level->cteList)) {
        if (!cte->cterecursive)
            fence(castNode(Query, cte->ctequery));
    }
}

// Citus moves a function in FROM to a subquery, unless it is LATERAL. It does not adjust the outer
// columns that the function reads, and knows only the first one of ROWS FROM.
void keep_functions_in_level(Query *level) {
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        entry->lateral |= list_length(entry->functions) > 1 ||
                          contains(as_node(entry->functions),
                                   [](Node *node) { return IsA(node, Var) || IsA(node, SubLink); });
    }
}

bool has_own_collation(Node *expr) {
    return OidIsValid(exprCollation(expr)) && exprCollation(expr) != DEFAULT_COLLATION_OID;
}

// `comparison` is that of one WHEN. Its first operand is the tested value, perhaps beneath casts.
Node *with_tested_value(Node *comparison, Node *value) {
    if (IsA(comparison, CaseTestExpr))
        return copy_of(value);
    if (IsA(comparison, CaseExpr) || IsA(comparison, ArrayCoerceExpr))
        return comparison;
    return map_children(comparison, [=](Node *child) { return with_tested_value(child, value); });
}

// Citus cannot write the tested value of a CASE if that has a collation of its own.
//
//     CASE name WHEN 'a' THEN ...    becomes    CASE WHEN name = 'a' THEN ...
Node *with_cases_spelled_out(Node *expr) {
    expr = map_children(expr, with_cases_spelled_out);
    auto *choice = AS(CaseExpr, expr);
    Node *value = choice != nullptr ? as_node(choice->arg) : nullptr;
    if (value == nullptr || !has_own_collation(value) || type_is_array(base_type(value)) ||
        contain_volatile_functions(value))
        return expr;
    for (CaseWhen *when : ListOf<CaseWhen>(choice->args))
        when->expr = reinterpret_cast<Expr *>(with_tested_value(as_node(when->expr), value));
    choice->arg = nullptr;
    return expr;
}

// Citus takes a cast that costs nothing for a COLLATE if its result has a collation of its own, and
// drops the change of type. The two stay apart with something between them.
//
//     name::text, where the column has COLLATE "C"    becomes    COALESCE(name::text) COLLATE "C"
Node *with_casts_apart(Node *expr) {
    expr = map_children(expr, with_casts_apart);
    // The planner makes one node of all these.
    Node *value = expr;
    while (AS(RelabelType, value) != nullptr || AS(CollateExpr, value) != nullptr)
        value = as_node(IsA(value, RelabelType) ? castNode(RelabelType, value)->arg
                                                : castNode(CollateExpr, value)->arg);
    // The deparser knows the tested value of a CASE only beneath plain casts.
    if (value == expr || IsA(value, CaseTestExpr) || exprType(value) == exprType(expr) ||
        !has_own_collation(expr))
        return expr;
    const auto relabelled = [=](Node *arg, Oid collation) {
        return as_node(makeRelabelType(reinterpret_cast<Expr *>(arg), exprType(expr),
                                       exprTypmod(expr), collation, COERCE_EXPLICIT_CAST));
    };
    auto *between = makeNode(CoalesceExpr);
    between->coalescetype = exprType(expr);
    between->coalescecollid = DEFAULT_COLLATION_OID;
    between->args = Exprs{relabelled(expr, DEFAULT_COLLATION_OID)}.raw();
    between->location = -1;
    return relabelled(as_node(between), exprCollation(expr));
}

// It is the types of a level's columns that must be right. Conditions keep their casts, by which
// Citus finds shards.
void keep_casts_of_columns(Query *level) {
    if (level->commandType != CMD_SELECT || level->targetList == NIL)
        return;
    level->targetList = castNode(List, with_casts_apart(as_node(level->targetList)));
    level->havingQual = with_casts_apart(level->havingQual);
}

}  // namespace

Query *shaped_for_citus(Query *linked) {
    if (!has_citus() || !reads_citus_table(linked))
        return linked;
    // The linker uses some nodes in several places.
    Query *statement = copy_of(linked);
    give_subqueries_a_column(statement);
    each_query(statement, [](Query *level) {
        give_aggregation_an_aggregate(level);
        fence_unions_and_sorts(level);
        keep_functions_in_level(level);
        split_above_groups(level);
        *level = *map_parts(level, with_cases_spelled_out,
                            QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
        keep_casts_of_columns(level);
    });
    make_printable(statement);
    return statement;
}

}  // namespace uadb

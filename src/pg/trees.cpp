#include "pg/trees.h"

#include <utility>

#include "pg/joins.h"
#include "pg/query.h"
#include "pg/well_formed.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "parser/parse_agg.h"
}

namespace uadb {

namespace {

#if PG_VERSION_NUM >= 180000

void put_groups_in_place(Query *query) {
    if (!query->hasGroupRTE)
        return;
    query->targetList =
        castNode(List, flatten_group_exprs(nullptr, query, as_node(query->targetList)));
    query->havingQual = flatten_group_exprs(nullptr, query, query->havingQual);
    query->rtable = ListOf<RangeTblEntry>(query->rtable)
                        .map([](RangeTblEntry *entry) {
                            if (entry->rtekind != RTE_GROUP)
                                return entry;
                            RangeTblEntry *unused = makeNode(RangeTblEntry);
                            unused->rtekind = RTE_RESULT;
                            unused->eref = makeAlias("unused", NIL);
                            return unused;
                        })
                        .raw();
    query->hasGroupRTE = false;
}

// Without an entry for its groups, the planner would move the HAVING of grouping sets into WHERE.
// Any other grouping can do without.
void add_group_entry(Query *query) {
    if (query->groupingSets == NIL)
        return;
    ParseState *parser = make_parsestate(nullptr);
    parser->p_rtable = query->rtable;
    parser->p_hasAggs = query->hasAggs;
    parseCheckAggregates(parser, query);
}

void note_directions(ListOf<SortGroupClause> clauses) {
    for (SortGroupClause *clause : clauses) {
        if (OidIsValid(clause->sortop))
            get_equality_op_for_ordering_op(clause->sortop, &clause->reverse_sort);
    }
}

// A sort key says beside its operator whether it descends.
void note_directions(Query *query) {
    note_directions(ListOf<SortGroupClause>(query->sortClause) + query->groupClause +
                    query->distinctClause);
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause))
        note_directions(ListOf<SortGroupClause>(window->partitionClause) + window->orderClause);
    const auto in_aggregate = [](Node *node) {
        if (const auto *call = AS(Aggref, node))
            note_directions(ListOf<SortGroupClause>(call->aggorder) + call->aggdistinct);
        return false;
    };
    contains(as_node(query->targetList), in_aggregate);
    contains(query->havingQual, in_aggregate);
}

#else

void put_groups_in_place(Query * /*query*/) {}
void add_group_entry(Query * /*query*/) {}
void note_directions(Query * /*query*/) {}

#endif

// Outer queries come first, since a subquery can read the groups of the one around it.
void put_all_groups_in_place(Query *query) {
    put_groups_in_place(query);
    const auto in_subquery = [](Node *node) {
        if (auto *subquery = AS(Query, node))
            put_all_groups_in_place(subquery);
        return false;
    };
    any_part(
        query, [&](Node *part) { return contains(part, in_subquery); }, QTW_IGNORE_JOINALIASES);
}

}  // namespace

void each_query(Query *query, Function<void(Query *)> visit) {
    CHECK_FOR_INTERRUPTS();
    const auto in_subquery = [=](Node *node) {
        if (auto *subquery = AS(Query, node))
            each_query(subquery, visit);
        return false;
    };
    any_part(
        query, [&](Node *part) { return contains(part, in_subquery); }, QTW_IGNORE_JOINALIASES);
    visit(query);
}

Query *in_common_form(const Query *statement, Function<Query *(Query *)> work) {
    return with_shared_permissions([=]() -> Query * {
        const Query *result = work(to_common_form(copy_of(statement)));
        return result != nullptr ? in_server_form(result) : nullptr;
    });
}

Query *to_common_form(Query *query) {
    if (PG_VERSION_NUM < 160000)
        return query;
    put_all_groups_in_place(query);
    clear_nulling_joins(query);
    each_query(query, &share_permissions);
    return query;
}

// The copy also parts the nodes that the rewriter has used in several places: planners write into
// the tree that they are given.
Query *in_server_form(const Query *query) {
    Query *copy = copy_of(query);
    each_query(copy, [](Query *level) {
        restore_permissions(level);
        list_join_columns(level);
        note_directions(level);
    });
    mark_nulling_joins(copy);
    if (PG_VERSION_NUM >= 180000)
        each_query(copy, &add_group_entry);
    if (uadb_check_trees)
        check_well_formed(copy);
    return copy;
}

// Other extensions' hooks inside the planner rely on what their planner_hook has set up, and that
// does not run here.
PlannedStmt *plan_alone(const Query *query) {
    Query *copy = in_server_form(query);
    const auto on_table = std::exchange(get_relation_info_hook, nullptr);
    const auto on_scan = std::exchange(set_rel_pathlist_hook, nullptr);
    const auto on_join = std::exchange(set_join_pathlist_hook, nullptr);
    const auto on_search = std::exchange(join_search_hook, nullptr);
    const auto on_upper = std::exchange(create_upper_paths_hook, nullptr);
    PlannedStmt *volatile plan = nullptr;
    PG_TRY();
    { plan = standard_planner(copy, "", 0, nullptr); }
    PG_FINALLY();
    {
        get_relation_info_hook = on_table;
        set_rel_pathlist_hook = on_scan;
        set_join_pathlist_hook = on_join;
        join_search_hook = on_search;
        create_upper_paths_hook = on_upper;
    }
    PG_END_TRY();
    return plan;
}

Query *with_groups_in_place(Query *query) {
    auto *level = make<Query>(*query);
    put_groups_in_place(level);
    return level;
}

}  // namespace uadb

// Builders for the parts of a Query: range-table entries, target entries, set operations, CTEs.
#pragma once

#include "pg/ordering.h"
#include "pg/trees.h"

namespace uadb {

Query *new_select();

// The entries that a query returns.
ListOf<TargetEntry> outputs_of(const Query *query);
RangeTblEntry *entry_at(const Query *query, int index);
// The index of a query's one FROM item, and of the arm that a set operation's Vars refer to.
int only_item_index(const Query *query);
int leftmost_arm(const Query *query);
// The index of a table or join in FROM.
int entry_index(const Node *item);
bool has_sublinks(Query *query);
bool is_grouped(const Query *query);
// The view that the rewriter has put this query in place of, if any.
Oid view_defined_by(const Query *query);
// How many levels out an aggregate or GROUPING belongs; -1 for any other node.
int aggregate_level(const Node *node);
// Whether a recursive CTE's reference to itself stands in the query.
bool reads_work_table(Query *query);

// A copy of a relation's entry that is only there to be checked.
RangeTblEntry *unread_entry(const RangeTblEntry *entry);
// Gives a rewritten outermost level what the server knows its statement by.
void copy_statement_fields(const Query *original, Query *rewritten);

// `name` with a number, within the length of an identifier.
const char *numbered_name(const char *name, int number);

// The entry gets a name that no other has.
TargetEntry *add_target(Query *query, Node *expr, const char *name);
// Returns the entry's index.
int add_from_item(Query *query, RangeTblEntry *entry);
// Makes an outer join of the query's two FROM items.
void join_items(Query *query, JoinType type, Node *condition);
// Left-joins an entry of the range table to all that the query reads.
void left_join_entry(Query *query, int index, Node *condition);

RangeTblEntry *subquery_entry(const char *name);
// Gives a subquery's entry names for the columns that it has gained.
void name_columns(RangeTblEntry *entry, const Query *subquery);

// Adds an arm to a UNION ALL, and returns its entry, which still needs its subquery.
RangeTblEntry *add_arm(Query *query);
// Declares the column that every arm has just gained.
void add_union_column(Query *query, Node *model, const char *name);

RangeTblEntry *cte_entry(const char *name, int levels_up);
void describe_cte(RangeTblEntry *entry, const Query *body);
CommonTableExpr *add_cte(Query *query, const char *name, Query *body);
// Calls `visit` on each entry that reads a WITH query of `owner`.
void each_reader(Query *owner, const CommonTableExpr *cte, Function<void(RangeTblEntry *)> visit);
// Makes the empty `query` WITH name AS (body) SELECT * FROM name.
void select_from_cte(Query *query, const char *name, Query *body, bool recursive);

// That query for a recursive CTE, as a subquery of the level that defines it.
Query *select_from_recursion(const CommonTableExpr *cte);

// Calls `visit(entry, depth)` on every range-table entry in or beneath `query`, before its parts.
template <typename F>
void each_entry(Query *query, Index depth, F visit) {
    any_part(
        query,
        [&](Node *part) {
            if (auto *entry = AS(RangeTblEntry, part)) {
                visit(entry, depth);
                return false;
            }
            return contains(part, [&](Node *node) {
                if (auto *subquery = AS(Query, node))
                    each_entry(subquery, depth + 1, visit);
                return false;
            });
        },
        QTW_EXAMINE_RTES_BEFORE);
}

// Copies of the entries, with `replace` applied to their expressions and subqueries.
template <typename F>
List *map_range_table(ListOf<RangeTblEntry> entries, F replace) {
    return range_table_mutator(entries.raw(), (detail::callback<Node *, F>()), &replace, 0);
}

// The number that a LIMIT or OFFSET is written as. Negative if it is absent, or not a plain
// integer.
int written_count(Node *clause);

}  // namespace uadb

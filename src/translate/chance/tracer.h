// Reads a query once for all worlds: it gives the rows that any world's answer has, each with its
// event (logic/event.h). In each world, the answer is exactly the rows whose event occurs.
//
//   SELECT DISTINCT r.a FROM r JOIN s USING (b)
//   SELECT r.a, uadb._any(uadb._both(r.event, s.event)) FROM r JOIN s USING (b) GROUP BY r.a
//
// A join needs both events, a duplicate either, and NOT EXISTS none of its matches. An aggregate is
// computed for each sampled world, so its rows have the event of one world. Windows and limits
// over uncertain rows are beyond it, and so is recursion. It reads markers that have their records
// (row_keys.h).
#pragma once

#include "translate/chance/spreading.h"
#include "translate/scope.h"

namespace uadb {

struct Traced {
    EventRows *rows = nullptr;
    // By position from 0. It may read cells that are yet to be spread.
    Function<Node *(int)> column;
    // A row may come once for each sampled world.
    bool is_by_world = false;
};

class Tracer {
public:
    // `assume` is that of random::Reading.
    Tracer(Node *samples, Function<Node *(const char *)> assume)
        : cells_(samples), assume_(assume) {}

    // It may change `query`, which stands in `outer`. Ask failed() once all columns have been read.
    Traced level(Query *query, const Scope *outer);
    bool failed() const { return failed_; }

    Cells &cells() { return cells_; }
    // A condition: some events name sampled worlds, so that a rare row may have been missed.
    Node *has_sampled() const { return has_aggregated_ ? yes() : cells_.were_sampled(); }
    bool has_aggregated() const { return has_aggregated_; }
    // Every record so far has a distribution, and no event names a sampled world.
    bool is_exact() const { return !may_lack_distribution_ && !has_aggregated_ && cells_.empty(); }

private:
    // A level's FROM and WHERE, as far as they have been read.
    struct Body {
        Block *block = nullptr;
        // The level's Vars may be cells in the first. In the second they are spread at their home.
        const Scope *scope = nullptr;
        const Scope *spread_scope = nullptr;
        ListOf<LazyExpr> events;
        // Terms of WHERE and of inner joins, as written.
        Exprs conditions;
        int items_by_world = 0;
        // Set when all of it has been read.
        EventRows *rows = nullptr;
    };
    struct FromItem {
        Block *block;
        Columns column;
        // Unset for certain rows.
        LazyExpr event;
        bool is_by_world;
    };

    Traced fail(const Query *query);
    EventRows *event_rows(Block *input, Function<Node *()> event) const;
    Node *import(Node *expr, const Body *body, const char *name = "value");
    static bool reads_uncertain_rows(Node *expr, const Body *body);

    // tracer.cpp
    Body *read_body(const Scope *scope);
    Traced select_list(const Body *body);
    Traced set_operation(Node *step, const Scope *scope);
    Traced subquery(RangeTblEntry *entry, const Scope *scope);
    // Merges the rows that agree on the columns; `event` makes an aggregate of the input's event.
    Traced merged(const Traced &input, ListOf<SortGroupClause> clauses,
                  Function<Node *(Node *)> event);

    // traced_joins.cpp
    Block *read_from(Node *node, Body *body);
    FromItem read_entry(int index, const Scope *scope);
    FromItem read_marker(const Call &marker, const Scope *scope);
    void bind(int index, Columns column, Body *body);
    Block *outer_join(const JoinExpr *join, Body *body);

    // traced_subqueries.cpp
    // The event that a condition with uncertain subqueries is true, or else false.
    Node *event_of(Node *condition, bool outcome, Body *body);
    // For EXISTS and IN: the event that a row matches. The first may return null.
    Node *joined_match(const SubLink *link, Body *body);
    Node *correlated_match(const SubLink *link, Body *body);
    Node *meets_no_null(const SubLink *link, Body *body);

    // traced_groups.cpp
    Traced groups(const Body *body);

    Cells cells_;
    Function<Node *(const char *)> assume_;
    bool failed_ = false;
    bool has_aggregated_ = false;
    bool may_lack_distribution_ = false;
    // What is being read may name the columns of the rows around it.
    bool is_correlated_ = false;
};

// The cell of a marker that has its record. `arguments` are those of the call, record and all.
random::RandomCell *cell_of(const Call &marker, Exprs arguments, const Scope *scope,
                            const char *column);

}  // namespace uadb

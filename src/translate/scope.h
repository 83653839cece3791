// What the Vars and CTE names of a query level stand for while it is rewritten.
#pragma once

#include "model/source.h"
#include "operators/context.h"

namespace uadb {

// What a query holds, through its subqueries and the CTEs that it reads.
struct Traits {
    // Its own level calls an inspector.
    bool sealed = false;
    // Its rows depend on a marker, with no sealed level between.
    bool uncertain = false;
    // A marker or inspector stands somewhere in it.
    bool involved = false;
    bool is_volatile = false;
    bool can_fail = false;
    // Something that can fail stands where the planner may move it down.
    bool has_fallible_condition = false;
    // Like `uncertain`, for has_level, but also if its own level is sealed.
    bool has_levels = false;
    bool has_sublinks = false;
    bool has_recursion = false;
    bool has_grouping_sets = false;
    // A LIMIT in it may stop reading early, and so end a recursion that would not end.
    bool stops_early = false;
    // The symbols of enclosing levels that it reads.
    Exprs outer;
};

class CTableWorlds;

struct Statement {
    Traits traits;
    // Data-modifying CTEs.
    ListOf<Block> required;
    CTableWorlds *worlds = nullptr;
    uint64 last_mark = 0;
    bool depends_on_role = false;
    // The setting uadb.labels.
    bool labels = true;
    bool has_sealed_level = false;
    // How deep subqueries are followed. It is lowered until the tree is small enough.
    int subquery_reach = 0;
    // Whether rules may use a subquery's facts several times over.
    bool repeats_subqueries = true;
    // Even so it was too large: subqueries that group, rank or compare rows get coarse labels.
    bool is_coarse = false;
    // Whether exact mode may add lineage, and whether it has.
    bool may_trace = true;
    bool has_traced = false;
    // It is rewritten to be shown, not planned.
    bool as_text = false;
};

using Columns = Function<Node *(Var *)>;

struct Binding {
    int index;
    Columns column;
};

struct Cte {
    CommonTableExpr *definition = nullptr;
    Traits traits;
    Function<Result(Mode)> read;
    // Its best guess, as if that were certain, and whether the data beneath has any doubt.
    Function<Result()> read_best_guess;
    LazyExpr doubt;
};

// Scopes do not change once others can see them: flags are built long after their level.
struct Scope : Context {
    Statement *statement = nullptr;
    const Scope *parent = nullptr;
    Query *query = nullptr;
    ListOf<Binding> bindings;
    ListOf<Cte> ctes;
    // Not 0 for a level that is kept verbatim; `bindings` then give Vars of that level.
    uint64 mark = 0;

    // A subquery of this level as a column of rows that were merged by record, or else null.
    Function<Node *(SubLink *)> merged_subquery;

    int sublink_depth = 0;
    // Markers are only read for their best guess.
    bool best_guess_only = false;
    // Labels are worth a second reading of the rows, to merge them by record.
    bool merges_by_record = true;

    Scope *copy() const { return make<Scope>(*this); }
    Scope *enter(Query *level) const;
    Scope *bind(int index, Columns column) const;
    const Scope *up(Index levels) const;

    Node *column(Var *var) const;
    // Null if the CTE is left to the server.
    Cte *cte(const char *name) const;
    // The innermost view whose definition holds this level, if any.
    Oid enclosing_view() const;
    // How errors and uadb.why() name a marker of this level on this FROM item, which may be null.
    Origin origin(const RangeTblEntry *entry) const;

    // An expression of this level, over symbols.
    Node *import(Node *expr) const;
    Exprs import(Exprs exprs) const;
};

// Gives each column once.
Columns remembered(Columns column);
// The columns of a FROM item with these outputs; a whole row is built from them.
Columns columns_of(RangeTblEntry *entry, Exprs outputs);
Node *whole_row(RangeTblEntry *entry, Var *var, Columns column);

}  // namespace uadb

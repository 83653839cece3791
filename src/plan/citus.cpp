#include "plan/citus.h"

#include "pg/distribution.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "plan/gathering.h"

extern "C" {
#include "access/xact.h"
#include "rewrite/rewriteManip.h"
#include "utils/resowner.h"
}

namespace uadb {

namespace {

// Citus also reports what it cannot plan as an internal error, or as one in SQL text of its own.
bool is_refusal(int state) {
    return state == ERRCODE_FEATURE_NOT_SUPPORTED || state == ERRCODE_INTERNAL_ERROR ||
           ERRCODE_TO_CATEGORY(state) == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION;
}

// Null if Citus refuses the query.
PlannedStmt *unless_refused(Query *query, Planner plan) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    PlannedStmt *volatile result = nullptr;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    {
        result = plan_in_parts(query, plan);
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        ErrorData *error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
        MemoryContextSwitchTo(caller);
        CurrentResourceOwner = owner;
        if (!is_refusal(error->sqlerrcode))
            ReThrowError(error);
        ereport(DEBUG1, (errmsg("uadb gathers more tables, since: %s", error->message)));
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    return result;
}

PlannedStmt *plan_first_form(Query *statement, Planner plan) {
    // There can be no subtransaction here.
    if (IsInParallelMode())
        return plan_in_parts(statement, plan);
    if (PlannedStmt *as_it_is = unless_refused(copy_of(statement), plan))
        return as_it_is;
    Query *gathered = with_subqueries_gathered(statement);
    PlannedStmt *planned = gathered != nullptr ? unless_refused(gathered, plan) : nullptr;
    return planned != nullptr ? planned : plan_in_parts(with_all_gathered(statement), plan);
}

// The form that uadb.citus_form asks for.
PlannedStmt *plan_chosen_form(Query *statement, Planner plan) {
    Query *form = nullptr;
    if (uadb_citus_form > 1)
        form = uadb_citus_form == 2 ? with_subqueries_gathered(statement)
                                    : with_all_gathered(statement);
    return plan(form != nullptr ? form : statement);
}

// Citus takes a distributed table in the range table for one in FROM, and may then have each shard
// return the same rows. So entries that are only there for their privileges skip the planner.
ListOf<RangeTblEntry> take_out_unread_tables(Query *query) {
    query->rtable = list_copy(query->rtable);
    ListOf<RangeTblEntry> unread;
    for (int index = 1; index <= list_length(query->rtable); ++index) {
        RangeTblEntry *entry = entry_at(query, index);
        if (!is_citus_table(entry) || entry->inFromCl || index == query->resultRelation ||
            rangeTableEntry_used(as_node(query), index, 0))
            continue;
        unread.add(entry);
        auto *empty = makeNode(RangeTblEntry);
        empty->rtekind = RTE_RESULT;
        empty->eref = makeAlias(entry->eref->aliasname, NIL);
        lfirst(list_nth_cell(query->rtable, index - 1)) = empty;
    }
    return unread;
}

}  // namespace

PlannedStmt *plan_with_citus_in_mind(Query *rewritten, Planner plan) {
    if (!has_citus())
        return plan(rewritten);
    auto *statement = make<Query>(*rewritten);
    const ListOf<RangeTblEntry> unread = take_out_unread_tables(statement);
    PlannedStmt *planned = nullptr;
    if (!reads_citus_table(statement))
        planned = plan(statement);
    else if (uadb_citus_form > 0)
        planned = plan_chosen_form(statement, plan);
    else
        planned = plan_first_form(statement, plan);
    for (const RangeTblEntry *entry : unread)
        add_unread_entry(planned, rewritten, entry);
    return planned;
}

}  // namespace uadb

#include "plan/citus.h"

#include "pg/distribution.h"
#include "pg/expr.h"
#include "pg/query.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "access/xact.h"
#include "rewrite/rewriteManip.h"
#include "utils/rel.h"
#include "utils/resowner.h"
}

namespace uadb {

namespace {

bool is_selected(const RangeTblEntry *table, int column) {
    return bms_is_member(column - FirstLowInvalidHeapAttributeNumber,
                         permissions_of(table)->selectedCols);
}

// A WITH query has no system columns, and its rows are of another type.
bool reads_only_own_columns(Node *node, int index, Index depth) {
    if (const auto *var = AS(Var, node))
        return var->varno != index || var->varlevelsup != depth || var->varattno > 0;
    auto *query = AS(Query, node);
    const auto reads_others = [=](Node *part) {
        return !reads_only_own_columns(part, index, depth + (query != nullptr ? 1 : 0));
    };
    return query != nullptr ? !any_part(query, reads_others) : !any_child(node, reads_others);
}

// All columns keep their numbers. Those that the query does not read are NULL.
Query *select_from_table(const RangeTblEntry *written, int written_index) {
    Query *body = new_select();
    RangeTblEntry *table = copy_of(written);
    ChangeVarNodes(as_node(table->securityQuals), written_index, add_from_item(body, table), 0);
    body->hasSubLinks = has_sublinks(body);
    Relation relation = relation_open(table->relid, NoLock);
    for (int i = 0; i < relation->rd_att->natts; ++i) {
        const FormData_pg_attribute *column = TupleDescAttr(relation->rd_att, i);
        Node *value = as_node(makeVar(1, column->attnum, column->atttypid, column->atttypmod,
                                      column->attcollation, 0));
        if (column->attisdropped)
            value = null_of(INT4OID);
        else if (!is_selected(table, column->attnum) && !is_selected(table, InvalidAttrNumber))
            value =
                as_node(makeNullConst(column->atttypid, column->atttypmod, column->attcollation));
        add_target(body, value, NameStr(column->attname));
    }
    relation_close(relation, NoLock);
    return body;
}

class Gathering {
public:
    explicit Gathering(Query *statement) : statement_(statement) { visit(statement, 0, false); }

    // Null if there was nothing to gather.
    Query *result() const {
        statement_->cteList = list_concat_copy(gathered_->cteList, statement_->cteList);
        return gathered_->cteList != NIL ? statement_ : nullptr;
    }

private:
    void visit(Query *query, int depth, bool in_subquery) {
        const auto visit_sublink = [=](Node *node) {
            if (auto *subquery = AS(Query, node))
                visit(subquery, depth + 1, true);
            return false;
        };
        any_part(
            query, [&](Node *part) { return contains(part, visit_sublink); },
            QTW_IGNORE_RANGE_TABLE | QTW_IGNORE_CTE_SUBQUERIES);
        for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList))
            visit(castNode(Query, cte->ctequery), depth + 1, in_subquery);
        for (int index = 1; index <= list_length(query->rtable); ++index) {
            RangeTblEntry *entry = entry_at(query, index);
            if (entry->rtekind == RTE_SUBQUERY)
                visit(entry->subquery, depth + 1, in_subquery || entry->lateral);
            else if (in_subquery && can_gather(query, index))
                gather(entry, index, depth);
        }
    }

    static bool can_gather(Query *query, int index) {
        const RangeTblEntry *entry = entry_at(query, index);
        return entry->rtekind == RTE_RELATION && entry->inFromCl && entry->tablesample == nullptr &&
               query->rowMarks == NIL && is_distributed(entry->relid) &&
               !any_part(query,
                         [=](Node *part) { return !reads_only_own_columns(part, index, 0); });
    }

    void gather(RangeTblEntry *entry, int index, int depth) {
        Query *body = select_from_table(entry, index);
        const char *name = numbered_name("uadb_gathered", list_length(gathered_->cteList) + 1);
        CommonTableExpr *cte = add_cte(gathered_, name, body);
        cte->ctematerialized = CTEMaterializeAlways;
        cte->cterefcount = 1;
        *entry = *cte_entry(name, depth);
        describe_cte(entry, body);
    }

    Query *statement_;
    // Only holds the new WITH queries.
    Query *gathered_ = new_select();
};

// Null if the planner calls the query unsupported.
PlannedStmt *unless_refused(Query *query, Function<PlannedStmt *(Query *)> plan) {
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    PlannedStmt *volatile result = nullptr;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    {
        result = plan(query);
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
        if (error->sqlerrcode != ERRCODE_FEATURE_NOT_SUPPORTED)
            ReThrowError(error);
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    return result;
}

// Citus 13.2 can crash where the planner drops a whole WHERE and one of two forms of a subquery.
void drop_true_conditions(Query *query) {
    each_query(query, [](Query *level) {
        if (level->jointree != nullptr && is_yes(level->jointree->quals))
            level->jointree->quals = nullptr;
    });
}

// Citus cannot send rows of no columns to its workers.
void give_subqueries_a_column(Query *query) {
    each_query(query, [](Query *level) {
        for (int index = 1; index <= list_length(level->rtable); ++index) {
            RangeTblEntry *entry = entry_at(level, index);
            if (entry->rtekind != RTE_SUBQUERY || entry->eref->colnames != NIL ||
                level->setOperations != nullptr || entry->subquery->setOperations != nullptr ||
                any_part(level,
                         [=](Node *part) { return !reads_only_own_columns(part, index, 0); }))
                continue;
            List *&targets = entry->subquery->targetList;
            for (TargetEntry *hidden : ListOf<TargetEntry>(targets))
                ++hidden->resno;
            char *name = pstrdup("present");
            targets =
                lcons(makeTargetEntry(reinterpret_cast<Expr *>(yes()), 1, name, false), targets);
            entry->eref = makeAlias(entry->eref->aliasname, ListOf<String>{makeString(name)}.raw());
        }
    });
}

// Citus takes a distributed table in the range table for one in FROM, and may then have each shard
// return the same rows. So entries that are only there for their privileges skip the planner.
PlannedStmt *plan_without_unread_tables(Query *query, Function<PlannedStmt *(Query *)> plan) {
    const auto *whole = make<Query>(*query);
    query->rtable = list_copy(query->rtable);
    ListOf<RangeTblEntry> unread;
    for (int index = 1; index <= list_length(query->rtable); ++index) {
        RangeTblEntry *entry = entry_at(query, index);
        if (entry->rtekind != RTE_RELATION || entry->inFromCl || index == query->resultRelation ||
            !is_distributed(entry->relid) || rangeTableEntry_used(as_node(query), index, 0))
            continue;
        unread.add(entry);
        auto *empty = makeNode(RangeTblEntry);
        empty->rtekind = RTE_RESULT;
        empty->eref = makeAlias(entry->eref->aliasname, NIL);
        lfirst(list_nth_cell(query->rtable, index - 1)) = empty;
    }
    PlannedStmt *planned = plan(query);
    for (const RangeTblEntry *entry : unread)
        add_unread_entry(planned, whole, entry);
    return planned;
}

}  // namespace

PlannedStmt *plan_with_citus_in_mind(Query *rewritten, Function<PlannedStmt *(Query *)> plan) {
    if (!has_citus())
        return plan(rewritten);
    drop_true_conditions(rewritten);
    give_subqueries_a_column(rewritten);
    const auto plan_read = [=](Query *query) { return plan_without_unread_tables(query, plan); };
    Query *gathered = nullptr;
    if (!IsInParallelMode())
        gathered = in_common_form(rewritten, [](Query *copy) { return Gathering(copy).result(); });
    if (gathered == nullptr)
        return plan_read(rewritten);
    PlannedStmt *as_it_is = unless_refused(rewritten, plan_read);
    return as_it_is != nullptr ? as_it_is : plan_read(gathered);
}

}  // namespace uadb

#include "inspect/asked_query.h"

#include "analyze/query_call.h"
#include "pg/portable_text.h"
#include "pg/refuse.h"
#include "pg/settings.h"
#include "translate/survey.h"

extern "C" {
#include "access/xact.h"
#include "optimizer/optimizer.h"
#include "utils/resowner.h"
#include "utils/ruleutils.h"
}

namespace uadb {

namespace {

// Error positions point into the text that was passed.
void point_into(void *text) {
    if (const int position = geterrposition(); position > 0) {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char *>(text));
    }
}

Query *analysed(const char *text) {
    ErrorContextCallback context{error_context_stack, point_into, pstrdup(text)};
    error_context_stack = &context;
    ParseState *state = make_parsestate(nullptr);
    state->p_sourcetext = text;
    Query *query = analyze_query_text(text, state);
    const bool is_paged = query->limitCount != nullptr || query->limitOffset != nullptr;
    if (const QueryCall *call = is_paged ? nullptr : query_call_in(state, query))
        query = call->query;
    error_context_stack = context.previous;
    return query;
}

void leave_out_inspectors(Query *query, const char *function) {
    bool chooses_rows =
        calls_inspector(query->jointree->quals) || calls_inspector(query->havingQual);
    ListOf<TargetEntry> kept;
    for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
        if (!calls_inspector(as_node(entry->expr))) {
            kept.add(entry);
            entry->resno = static_cast<AttrNumber>(kept.size());
            continue;
        }
        const auto clause_in = [=](List *clauses) {
            return get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses);
        };
        chooses_rows |= clause_in(query->sortClause) != nullptr ||
                        (query->hasDistinctOn && clause_in(query->distinctClause) != nullptr);
        query->distinctClause =
            list_delete_ptr(query->distinctClause, clause_in(query->distinctClause));
    }
    if (chooses_rows)
        refuse(psprintf("an inspector in WHERE, HAVING or ORDER BY under %s", function),
               "Pass the query without it.");
    query->targetList = kept.raw();
}

const char *direction_of(const SortGroupClause *clause) {
    bool descends = false;
    get_equality_op_for_ordering_op(clause->sortop, &descends);
    return psprintf("%s NULLS %s", descends ? "DESC" : "ASC",
                    clause->nulls_first ? "FIRST" : "LAST");
}

}  // namespace

AskedQuery asked_query(const char *text, const char *function) {
    if (uadb_world != 0)
        ereport(ERROR,
                (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                 errmsg("%s speaks of all worlds, but uadb.world is %d", function, uadb_world),
                 errhint("RESET uadb.world.")));
    AskedQuery asked{};
    asked.text = text;
    Query *query = asked.query = analysed(text);
    leave_out_inspectors(query, function);

    // Columns get names that cannot clash. ORDER BY and GROUP BY are printed with them.
    for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
        if (entry->resjunk &&
            get_sortgroupref_clause_noerr(entry->ressortgroupref, query->sortClause) == nullptr)
            continue;
        (entry->resjunk ? asked.sort_keys : asked.columns)
            .add(make<AskedQuery::Column>(AskedQuery::Column{
                entry->resname != nullptr ? entry->resname : "?column?",
                psprintf("q.uadb_%d", entry->resno), exprType(as_node(entry->expr))}));
        entry->resname = psprintf("uadb_%d", entry->resno);
        entry->resjunk = false;
    }
    const char *names = "";
    for (const AskedQuery::Column *column : asked.columns + asked.sort_keys)
        names = psprintf("%s%s%s", names, *names != '\0' ? ", " : "", column->reference + 2);
    asked.from =
        psprintf("(%s) AS q%s", with_portable_text([=] { return pg_get_querydef(query, false); }),
                 *names != '\0' ? psprintf(" (%s)", names) : "");

    asked.order_by = "";
    for (SortGroupClause *clause : ListOf<SortGroupClause>(query->sortClause))
        asked.order_by = psprintf(
            "%s%s q.uadb_%d %s", asked.order_by, *asked.order_by != '\0' ? "," : " ORDER BY",
            get_sortgroupclause_tle(clause, query->targetList)->resno, direction_of(clause));
    return asked;
}

bool try_to_run(Function<void()> statement, int error_class) {
    MemoryContext memory = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = nullptr;
    BeginInternalSubTransaction(nullptr);
    MemoryContextSwitchTo(memory);
    PG_TRY();
    {
        statement();
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);
        error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(memory);
    CurrentResourceOwner = owner;
    if (error != nullptr && ERRCODE_TO_CATEGORY(error->sqlerrcode) != error_class)
        ReThrowError(error);
    return error == nullptr;
}

const char *references_to(ListOf<AskedQuery::Column> columns) {
    StringInfoData list;
    initStringInfo(&list);
    for (const AskedQuery::Column *column : columns)
        appendStringInfo(&list, "%s%s", list.len > 0 ? ", " : "", column->reference);
    return list.data;
}

}  // namespace uadb

// Fixes the shape of each analysed statement: splices uadb.query in and appends the label. Seeing a
// query twice is harmless, since a labelled query is sealed.
#include "analyze/audience.h"
#include "analyze/hooks.h"
#include "analyze/label.h"
#include "analyze/level_type.h"
#include "analyze/notices.h"
#include "analyze/query_call.h"
#include "analyze/uncertain.h"
#include "analyze/view_check.h"
#include "analyze/wrapped.h"
#include "pg/calls.h"
#include "pg/query.h"
#include "pg/settings.h"

extern "C" {
#include "commands/defrem.h"
#include "commands/prepare.h"
#include "executor/executor.h"
#include "parser/parse_param.h"
#include "parser/parse_relation.h"
}

namespace uadb {
namespace {

bool fills_table(const Query *statement, const IntoClause *into) {
    const auto *explain = AS(ExplainStmt, statement->utilityStmt);
    bool runs = explain == nullptr;
    for (DefElem *option : ListOf<DefElem>(explain != nullptr ? explain->options : NIL))
        runs = strcmp(option->defname, "analyze") == 0 ? defGetBoolean(option) : runs;
    return runs && (!into->skipData || into->viewQuery != nullptr);
}

bool contains_calls(Query *query) {
    const auto is_call = [](Node *node) {
        return IsA(node, Query) ? contains_calls(castNode(Query, node))
                                : call_of(node).role != Role::none;
    };
    return any_part(
        query, [&](Node *part) { return contains(part, is_call); }, QTW_IGNORE_JOINALIASES);
}

// The label that append_label has given a prepared statement has no place in its text.
bool has_appended_label(const ExecuteStmt *execute) {
    const PreparedStatement *prepared = FetchPreparedStatement(execute->name, false);
    if (prepared == nullptr || prepared->plansource->query_list == NIL)
        return false;
    const auto outputs = outputs_of(linitial_node(Query, prepared->plansource->query_list));
    const Call last =
        outputs.empty() ? Call() : call_of(as_node(outputs[outputs.size() - 1]->expr));
    return last.is("certain") && last.expr->location < 0;
}

// One SELECT, and the statement around it, if any: EXPLAIN, DECLARE or CREATE TABLE AS.
struct Select {
    ParseState *state;
    Query *query;
    const Query *statement;
    const IntoClause *into;
    // For a subquery: the SELECT of the statement itself.
    const Select *outermost = nullptr;

    Audience audience() const {
        if (outermost != nullptr)
            return {outermost->audience().is_client};
        return query != statement ? Audience{true} : audience_of(state, query);
    }

    void label(const char *name) const {
        append_label(query, name, into != nullptr ? into->colNames : NIL);
    }

    // The label's name, or null for no label. A prepared statement that had one keeps it, whatever
    // the settings are now, because its columns cannot change.
    const char *label_name(const Audience &audience) const {
        const int width = ExecCleanTargetListLength(query->targetList);
        if (audience.promised != nullptr && audience.promised->natts == width + 1)
            return NameStr(TupleDescAttr(audience.promised, width)->attname);
        return uadb_labels ? uadb_label_column : nullptr;
    }

    void label_if_uncertain() const {
        if (!is_uncertain(query))
            return;
        const Audience reader = audience();
        if (!reader.is_client) {
            check_placement_within(query);
            return;
        }
        if (const char *name = label_name(reader))
            label(name);
        else if (into != nullptr && into->viewQuery != nullptr)
            // Records that no label was wanted, for REFRESH and for restoring a dump.
            add_answers_term(query, "best_guess", false);
    }

    // Options seal the level, so it must be labelled now, also in a view or function.
    void apply_options(const QueryCall &call) const {
        if (!is_sealed(query)) {
            const Audience reader = audience();
            if (const char *name = reader.is_client ? label_name(reader) : uadb_label_column)
                label(name);
        }
        add_answers_term(query, call.answers, call.exact);
    }

    void splice(const QueryCall &call) const {
        const Query outer = *query;
        replace_query(query, call.query);
        if (call.has_options())
            apply_options(call);
        if (outer.limitCount == nullptr && outer.limitOffset == nullptr)
            return;
        if (query->limitCount != nullptr || query->limitOffset != nullptr) {
            // Labelled first, so that the text's own LIMIT still only pages.
            if (outermost == nullptr)
                label_if_uncertain();
            push_down(query);
        }
        query->limitCount = outer.limitCount;
        query->limitOffset = outer.limitOffset;
        query->limitOption = outer.limitOption;
        query->hasSubLinks = query->hasSubLinks || outer.hasSubLinks;
    }

    // Returns whether the level has read uadb.query.
    bool splice_own_call() const {
        const QueryCall *call = query_call_in(state, query);
        if (call == nullptr)
            return false;
        if (call->has_options() && strcmp(call->answers, "certain") != 0 &&
            is_uncertain(call->query))
            (outermost != nullptr ? outermost : this)->note_copy();
        advise(call->query);
        splice(*call);
        return true;
    }

    bool splice_calls() const {
        return splice_own_call() || splice_beneath(state, query, [this](Query *subquery) {
                   return Select{state, subquery, statement, nullptr, this}.splice_own_call();
               });
    }

    void note_copy() const {
        if (into != nullptr && fills_table(statement, into))
            advise_on_copy(into, statement->stmt_location);
    }

    // What a function runs is not the user's to change, and a prepared statement has had its turn.
    void advise(Query *written) const {
        if (plainly_has_no_calls(written) || !contains_calls(written))
            return;
        const Audience reader = outermost != nullptr ? outermost->audience() : audience();
        if (reader.is_being_defined ||
            (reader.is_client && reader.promised == nullptr && !reader.has_seen_it))
            advise_on_levels(written);
    }
};

// The server made these checks before the text of uadb.query was there.
void check_materialized_view(Query *query) {
    if (isQueryUsingTempRelation(query))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("materialized views must not use temporary tables or views")));
    if (query_contains_extern_params(query))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("materialized views may not be defined using bound parameters")));
}

// Returns whether uadb.query was spliced in.
bool shape(ParseState *state, Query *query, const Query *statement, IntoClause *into) {
    if (query->commandType == CMD_UTILITY) {
        Node *inner = nullptr;
        if (const auto *explain = AS(ExplainStmt, query->utilityStmt)) {
            inner = explain->query;
        } else if (const auto *cursor = AS(DeclareCursorStmt, query->utilityStmt)) {
            inner = cursor->query;
        } else if (const auto *create = AS(CreateTableAsStmt, query->utilityStmt)) {
            inner = create->query;
            into = create->into;
        } else if (const auto *execute = AS(ExecuteStmt, query->utilityStmt)) {
            if (into != nullptr && has_appended_label(execute))
                Select{state, query, statement, into}.note_copy();
        }
        return AS(Query, inner) != nullptr && shape(state, AS(Query, inner), statement, into);
    }

    const Select select{state, query, statement, into};
    const bool has_spliced = select.splice_calls();
    refuse_uncertain_targets(query);
    if (query->commandType != CMD_SELECT)
        return false;

    if (!has_spliced)
        select.advise(query);
    if (!plainly_has_no_calls(query) && has_doubt_beneath_row_marker(query) &&
        select.audience().is_being_defined)
        check_readable(query);
    if (into != nullptr && is_uncertain(query))
        select.note_copy();
    give_levels_their_type(query);
    select.label_if_uncertain();
    if (into != nullptr && into->viewQuery != nullptr) {
        check_materialized_view(query);
        into->viewQuery = reinterpret_cast<decltype(into->viewQuery)>(copy_of(query));
    }
    return has_spliced;
}

}  // namespace
}  // namespace uadb

void uadb_shape_statement(ParseState *state, Query *query, JumbleState *jumble) {
    if (!uadb::shape(state, query, query, nullptr) || jumble == nullptr ||
        query->commandType != CMD_SELECT)
        return;
    // With its text taken for a constant, every use of uadb.query would count as the same query.
    JumbleQuery(query, state->p_sourcetext);
    jumble->clocations_count = 0;
}

void uadb_refuse_uncertain_targets(Query *query) { uadb::refuse_uncertain_targets(query); }

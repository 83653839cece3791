// Fixes the shape of each analysed statement: splices uadb.query in and appends the label. Seeing a
// query twice is harmless, since a labelled query is sealed.
#include "analyze/audience.h"
#include "analyze/helper.h"
#include "analyze/hooks.h"
#include "analyze/label.h"
#include "analyze/level_type.h"
#include "analyze/uncertain.h"
#include "pg/settings.h"
#include "translate/placement.h"

extern "C" {
#include "executor/executor.h"
#include "parser/parse_param.h"
#include "parser/parse_relation.h"
}

namespace uadb {
namespace {

void check_placement_within(Query *query) {
    check_placement(query);
    const auto check_subquery = [](Node *node) {
        if (auto *subquery = AS(Query, node))
            check_placement_within(subquery);
        return false;
    };
    any_part(
        query, [&](Node *part) { return contains(part, check_subquery); }, QTW_IGNORE_JOINALIASES);
}

// One SELECT, and the statement around it, if any: EXPLAIN, DECLARE or CREATE TABLE AS.
struct Select {
    ParseState *state;
    Query *query;
    const Query *statement;
    const IntoClause *into;

    Audience audience() const {
        return query != statement ? Audience{true, nullptr} : audience_of(state, query);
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
            // A view is not planned until it is read.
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
    void apply_options(const HelperCall &call) const {
        if (!is_sealed(query)) {
            const Audience reader = audience();
            if (const char *name = reader.is_client ? label_name(reader) : uadb_label_column)
                label(name);
        }
        add_answers_term(query, call.answers, call.exact);
    }

    void splice(const HelperCall &call) const {
        const Query outer = *query;
        replace_query(query, call.query);
        if (call.has_options())
            apply_options(call);
        if (outer.limitCount == nullptr && outer.limitOffset == nullptr)
            return;
        if (query->limitCount != nullptr || query->limitOffset != nullptr) {
            // Labelled first, so that the text's own LIMIT still only pages.
            label_if_uncertain();
            push_down(query);
        }
        query->limitCount = outer.limitCount;
        query->limitOffset = outer.limitOffset;
        query->limitOption = outer.limitOption;
        query->hasSubLinks = query->hasSubLinks || outer.hasSubLinks;
    }
};

// The server made these checks before the helper's text was there.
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
        }
        return AS(Query, inner) != nullptr && shape(state, AS(Query, inner), statement, into);
    }

    const HelperCall *call = helper_call_in(state, query);
    refuse_uncertain_targets(query);
    if (query->commandType != CMD_SELECT)
        return false;

    const Select select{state, query, statement, into};
    if (call != nullptr)
        select.splice(*call);
    give_levels_their_type(query);
    select.label_if_uncertain();
    if (into != nullptr && into->viewQuery != nullptr) {
        check_materialized_view(query);
        into->viewQuery = reinterpret_cast<decltype(into->viewQuery)>(copy_of(query));
    }
    return call != nullptr;
}

}  // namespace
}  // namespace uadb

void uadb_shape_statement(ParseState *state, Query *query, JumbleState *jumble) {
    if (!uadb::shape(state, query, query, nullptr) || jumble == nullptr ||
        query->commandType != CMD_SELECT)
        return;
    // With its text taken for a constant, every use of the helper would count as the same query.
    JumbleQuery(query, state->p_sourcetext);
    jumble->clocations_count = 0;
}

void uadb_refuse_uncertain_targets(Query *query) { uadb::refuse_uncertain_targets(query); }

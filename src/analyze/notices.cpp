#include "analyze/notices.h"

#include "algebra/fallible.h"
#include "analyze/hooks.h"
#include "analyze/uncertain.h"
#include "model/markers.h"
#include "pg/notice.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "translate/survey.h"

extern "C" {
#include "tcop/tcopprot.h"
}

namespace uadb {
namespace {

bool speaks_of_selected_columns(Node *node) {
    const Call call = call_of(node);
    return (call.is("certain") || call.is("why")) && call.expr->args == NIL;
}

bool reads_rows(Node *node) {
    return IsA(node, Var) || IsA(node, Aggref) || IsA(node, WindowFunc) || IsA(node, SubLink) ||
           IsA(node, GroupingFunc) || is_volatile_node(node) ||
           (call_of(node).role != Role::none && !speaks_of_selected_columns(node));
}

// The inspector, if the level selects nothing beside it.
Call lone_inspector(Query *query) {
    Node *selected = as_node(outputs_of(query).raw());
    Call found;
    if (!contains(selected, reads_rows))
        contains(selected, [&](Node *node) {
            found = speaks_of_selected_columns(node) ? call_of(node) : found;
            return found.expr != nullptr;
        });
    return found;
}

char *replacement_hint(const ErrorData *error) {
    const char *statement = debug_query_string != nullptr ? debug_query_string : "";
    if (error->sqlerrcode == ERRCODE_INVALID_TEXT_REPRESENTATION &&
        strcmp(error->message_id, "malformed array literal: \"%s\"") == 0 &&
        strstr(statement, "uadb.label_") != nullptr)
        return pstrdup("Give a labeling function its columns as an array, such as '{age}'.");
    const bool is_bare = strcmp(error->message_id, "column \"%s\" does not exist") == 0;
    if (error->sqlerrcode != ERRCODE_UNDEFINED_COLUMN ||
        (!is_bare && strcmp(error->message_id, "column %s.%s does not exist") != 0) ||
        strstr(error->message, psprintf(is_bare ? "\"%s\"" : ".%s ", uadb_label_column)) == nullptr)
        return nullptr;
    return pstrdup(
        "The label of uncertain data is added to the result, and is no column of a view. "
        "To filter or sort by it, write uadb.certain().");
}

emit_log_hook_type next_log_hook = nullptr;

// No hook sees a statement that fails to be analysed, but this one sees its error.
void add_hint(ErrorData *error) {
    if (error->elevel == ERROR && error->hint == nullptr && error->message_id != nullptr &&
        error->message != nullptr)
        error->hint = replacement_hint(error);
    if (next_log_hook != nullptr)
        next_log_hook(error);
}

}  // namespace

void advise_on_levels(Query *query) {
    const LazyExpr has_doubt = [=] { return holds_marker(query) ? yes() : no(); };
    each_query(query, [&](Query *level) {
        if (level->commandType != CMD_SELECT)
            return;
        if (const Call marker = row_marker_of(level); marker.expr != nullptr) {
            if (const auto advise = marker_of(marker)->advise)
                advise(marker);
        }
        const Call inspector = lone_inspector(level);
        if (inspector.expr != nullptr && level->jointree->fromlist != NIL && is_yes(has_doubt()))
            notify_once(
                inspector.expr->location,
                psprintf("uadb.%s() speaks of no column here", inspector.name),
                "It describes the columns that are selected beside it. There are none, so "
                "it only tells whether the row exists in every world.",
                psprintf("For all columns of a relation v, write uadb.%s(v.*).", inspector.name));
    });
}

void advise_on_copy(const IntoClause *into, int location) {
    notify_once(location,
                psprintf("\"%s\" copies guesses, and will count as certain", into->rel->relname),
                "It is an ordinary table to the queries that read it, and they get no label.",
                "To keep the doubt, make the query a view, and store that with uadb.materialize.");
}

}  // namespace uadb

void uadb_add_hints_to_errors() {
    uadb::next_log_hook = emit_log_hook;
    emit_log_hook = uadb::add_hint;
}

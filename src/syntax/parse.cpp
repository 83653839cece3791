#include "syntax/parse.h"

#include "syntax/attach.h"
#include "syntax/columns.h"
#include "syntax/privileges.h"

extern "C" {
#include "mb/pg_wchar.h"
#include "parser/analyze.h"
#include "parser/parse_expr.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
}

namespace uadb {
namespace {

constexpr size_t max_text_bytes = size_t{1024} * 1024;

struct Analysis {
    // First, so that a hook can get here from the topmost ParseState. The hooks' own state pointer
    // is in use for the statement's parameters.
    ParseState state;
    PreParseColumnRefHook outer_column_hook;
    const char *text;
    ListOf<Clause> clauses;
    ListOf<MarkedItem> items;
    bool parsed;
};
static_assert(std::is_standard_layout_v<Analysis>);

Node *resolve_column(ParseState *state, ColumnRef *reference) {
    ParseState *top = state;
    while (top->parentParseState != nullptr)
        top = top->parentParseState;
    const auto *analysis = reinterpret_cast<Analysis *>(top);

    for (const MarkedItem *item : analysis->items) {
        if (item->clause->start != reference->location)
            continue;
        // The rest of this level is ours, and means no variable of the calling function.
        state->p_post_columnref_hook = nullptr;
        if (IsA(llast(reference->fields), A_Star)) {
            hide_annotations(state, item);
            return nullptr;
        }
        state->p_pre_columnref_hook = nullptr;
        return transformExpr(state, marker_call(state, item), EXPR_KIND_WHERE);
    }
    return analysis->outer_column_hook != nullptr ? analysis->outer_column_hook(state, reference)
                                                  : nullptr;
}

// The masked text has the user's byte offsets, but not always as many characters.
void unmask_error(void *argument) {
    const auto *analysis = static_cast<Analysis *>(argument);
    const int position = geterrposition();
    if (position <= 0)
        return;
    const char *masked = analysis->state.p_sourcetext;
    int offset = byte_offset(masked, position);
    for (const Clause *clause : analysis->clauses) {
        if (!analysis->parsed && offset >= clause->start && offset < clause->end) {
            errmisplaced_clause();
            offset = clause->start;
        }
    }
    errposition(pg_mbstrlen_with_len(analysis->text, offset) + 1);
}

[[noreturn]] void refuse(const char *what) {
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("uadb.query does not support %s", what),
             errhint("Pass one SELECT that only reads. CREATE TABLE AS, CREATE VIEW and "
                     "EXPLAIN go in front of SELECT * FROM uadb.query(...).")));
}

RawStmt *only_select(List *statements) {
    if (statements == NIL)
        ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR), errmsg("the text of uadb.query is empty")));
    if (list_length(statements) > 1)
        refuse("several statements");
    auto *statement = linitial_node(RawStmt, statements);
    if (!IsA(statement->stmt, SelectStmt))
        refuse("statements other than SELECT");
    return statement;
}

// Whether the statement's parameters get their types from how they are used.
bool infers_parameter_types(const ParseState *state) {
    ParseState *inferring = make_parsestate(nullptr);
    setup_parse_variable_parameters(inferring, nullptr, nullptr);
    return state->p_paramref_hook == inferring->p_paramref_hook;
}

Analysis *start_analysis(const char *text, const ParseState *outer, Grammar grammar) {
    auto *analysis = make<Analysis>();
    analysis->text = text;
    analysis->clauses = find_clauses(text, grammar);
    analysis->outer_column_hook = outer->p_pre_columnref_hook;

    ParseState &state = analysis->state;
    state = *make_parsestate(nullptr);
    state.p_sourcetext = mask_clauses(text, analysis->clauses);
    state.p_queryEnv = outer->p_queryEnv;
    state.p_pre_columnref_hook = resolve_column;
    state.p_post_columnref_hook = outer->p_post_columnref_hook;
    state.p_paramref_hook = outer->p_paramref_hook;
    state.p_coerce_param_hook = outer->p_coerce_param_hook;
    state.p_ref_hook_state = outer->p_ref_hook_state;
    return analysis;
}

}  // namespace

int byte_offset(const char *text, int position) {
    return position <= 1 ? 0 : pg_mbcharcliplen(text, static_cast<int>(strlen(text)), position - 1);
}

Query *analyze_with_clauses(const char *text, const ParseState *outer, Grammar grammar) {
    if (strlen(text) > max_text_bytes)
        ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                        errmsg("the text of uadb.query is too long: %zu bytes, of at most %zu",
                               strlen(text), max_text_bytes),
                        errhint("Pass long lists of values as parameters, or use views.")));
    Analysis *analysis = start_analysis(text, outer, grammar);
    ParseState *state = &analysis->state;

    ErrorContextCallback context{error_context_stack, unmask_error, analysis};
    error_context_stack = &context;
    RawStmt *statement = only_select(raw_parser(state->p_sourcetext, RAW_PARSE_DEFAULT));
    analysis->parsed = true;
    analysis->items =
        attach_clauses(state, castNode(SelectStmt, statement->stmt), analysis->clauses);
    Query *query = transformTopLevelStmt(state, statement);
    if (infers_parameter_types(state))
        check_variable_parameters(state, query);
    error_context_stack = context.previous;

    // The server has already judged the enclosing statement (a cursor, say) to be free of these.
    if (query->commandType != CMD_SELECT)
        refuse("SELECT INTO");
    if (query->hasModifyingCTE)
        refuse("data-modifying statements in WITH");
    if (query->rowMarks != NIL)
        refuse("FOR UPDATE or FOR SHARE");
    drop_unreadable_columns(query, analysis->items);
    return query;
}

}  // namespace uadb

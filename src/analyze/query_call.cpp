#include "analyze/query_call.h"

#include "analyze/hooks.h"
#include "model/markers.h"
#include "pg/trees.h"
#include "syntax/parse.h"

extern "C" {
#include "mb/pg_wchar.h"
#include "optimizer/optimizer.h"
}

namespace uadb {
namespace {

[[noreturn]] void refuse_larger_query(ParseState *state, int location) {
    ereport(ERROR, (uadb_errmisplaced_query(), parser_errposition(state, location)));
}

// The arguments in their declared order, with defaults, if `node` calls uadb.query.
Exprs arguments_of_call(Node *node) {
    if (!calls_symbol(node, "uadb_query"))
        return {};
    return Call{Role::none, "query", castNode(FuncExpr, node)}.arguments();
}

Node *call_in_from(const Query *query) {
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable))
        for (const RangeTblFunction *function : ListOf<RangeTblFunction>(entry->functions))
            if (!arguments_of_call(function->funcexpr).empty())
                return function->funcexpr;
    return nullptr;
}

bool only_pages(const Query *query) {
    if (query->commandType != CMD_SELECT || list_length(query->rtable) != 1 ||
        list_length(query->targetList) != 1)
        return false;
    const auto *entry = linitial_node(RangeTblEntry, query->rtable);
    const auto *target = linitial_node(TargetEntry, query->targetList);
    return list_length(entry->functions) == 1 && !entry->funcordinality &&
           (entry->alias == nullptr || entry->alias->colnames == NIL) && IsA(target->expr, Var) &&
           query->jointree->quals == nullptr && query->cteList == NIL &&
           query->groupClause == NIL && query->groupingSets == NIL &&
           query->havingQual == nullptr && query->windowClause == NIL &&
           query->distinctClause == NIL && query->sortClause == NIL && query->rowMarks == NIL;
}

// The arguments decide the result's columns, so they must be known before the statement runs.
const Const *constant_argument(ParseState *state, Node *argument, const char *name) {
    const auto *constant = AS(Const, eval_const_expressions(nullptr, argument));
    if (constant == nullptr)
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("argument \"%s\" of uadb.query must be a constant", name),
                        errhint("Parameters such as $1 may stand inside the query's text."),
                        parser_errposition(state, exprLocation(argument))));
    if (constant->constisnull)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("argument \"%s\" of uadb.query must not be NULL", name),
                        parser_errposition(state, exprLocation(argument))));
    return constant;
}

const char *answers_argument(ParseState *state, Node *argument) {
    const char *answers =
        TextDatumGetCString(constant_argument(state, argument, "answers")->constvalue);
    for (const char *known : {"best_guess", "certain", "possible"})
        if (strcmp(answers, known) == 0)
            return answers;
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("invalid value for argument \"answers\" of uadb.query: \"%s\"", answers),
                    errhint("Use 'best_guess', 'certain' or 'possible'."),
                    parser_errposition(state, exprLocation(argument))));
}

// A string constant, and where the statement has it.
struct Literal {
    const char *value;
    const char *statement;
    int location;

    // Where the value's byte `offset` is in the statement; -1 if escapes or line joins hide that.
    int locate(int offset) const {
        if (statement == nullptr || location < 0)
            return -1;
        const char *source = statement + location;
        const char quote = *source;
        if (quote != '$' && quote != '\'')
            return -1;
        source = quote == '$' ? strchr(source + 1, '$') : source;
        if (source == nullptr)
            return -1;
        ++source;
        for (int index = 0; index < offset; ++index, ++source) {
            if (*source != value[index])
                return -1;
            if (quote == '\'' && *source == quote && *++source != quote)
                return -1;
        }
        return static_cast<int>(source - statement);
    }
};

void point_into_statement(void *argument) {
    const auto *literal = static_cast<Literal *>(argument);
    const int position = geterrposition();
    if (position <= 0)
        return;
    const int offset = literal->locate(byte_offset(literal->value, position));
    if (offset >= 0) {
        errposition(pg_mbstrlen_with_len(literal->statement, offset) + 1);
    } else {
        errposition(0);
        internalerrposition(position);
        internalerrquery(literal->value);
    }
}

Query *analyze_text(ParseState *state, const Const *argument) {
    Literal literal{TextDatumGetCString(argument->constvalue), state->p_sourcetext,
                    argument->location};
    ErrorContextCallback context{error_context_stack, point_into_statement, &literal};
    error_context_stack = &context;
    Query *query = analyze_query_text(literal.value, state);
    error_context_stack = context.previous;
    each_query(query, [&](Query *level) {
        if (call_in_from(level) != nullptr)
            refuse_larger_query(state, argument->location);
    });
    // Reading a tree back drops its locations. Others, such as pg_stat_statements under EXPLAIN,
    // would take them for offsets in the statement.
    return static_cast<Query *>(stringToNode(nodeToString(query)));
}

Node *explain_unknown_column(ParseState *state, ColumnRef *reference, Node *resolved) {
    if (resolved == nullptr)
        refuse_larger_query(state, reference->location);
    return nullptr;
}

// The parser's record of the constant that it is converting, if it is our caller.
const ParseCallbackState *constant_being_parsed() {
    const ErrorContextCallback *caller = error_context_stack;
    ParseCallbackState sample;
    setup_parser_errposition_callback(&sample, nullptr, -1);
    cancel_parser_errposition_callback(&sample);
    return caller != nullptr && caller->callback == sample.errcallback.callback
               ? static_cast<ParseCallbackState *>(caller->arg)
               : nullptr;
}

}  // namespace

Query *analyze_query_text(const char *text, const ParseState *outer) {
    return analyze_with_clauses(text, outer, clause_grammar());
}

QueryCall *query_call_in(ParseState *state, const Query *query) {
    if (state->p_post_columnref_hook == explain_unknown_column)
        state->p_post_columnref_hook = nullptr;
    Node *function = call_in_from(query);
    if (function == nullptr)
        return nullptr;
    if (!only_pages(query))
        refuse_larger_query(state, exprLocation(function));

    const Exprs arguments = arguments_of_call(function);
    auto *call = make<QueryCall>();
    call->answers = answers_argument(state, arguments[1]);
    call->exact = DatumGetBool(constant_argument(state, arguments[2], "exact")->constvalue);
    call->query = analyze_text(state, constant_argument(state, arguments[0], "query"));
    return call;
}

}  // namespace uadb

// A larger query usually names a column of uadb.query, and would fail on that, without a hint,
// before the hook could see it. So the parser is watched from the moment it meets the text.
void uadb_watch_query_use() {
    const ParseCallbackState *constant = uadb::constant_being_parsed();
    if (constant == nullptr || constant->pstate == nullptr)
        return;
    ParseState *state = constant->pstate;
    if (state->p_expr_kind != EXPR_KIND_FROM_FUNCTION)
        uadb::refuse_larger_query(state, constant->location);
    for (ParseState *level = state; level != nullptr; level = level->parentParseState) {
        const ParseState *parent = level->parentParseState;
        const bool is_in_from = parent == nullptr || level->p_parent_cte != nullptr ||
                                parent->p_expr_kind == EXPR_KIND_FROM_SUBSELECT;
        if (!is_in_from || level->p_target_relation != nullptr)
            uadb::refuse_larger_query(state, constant->location);
        if (level->p_post_columnref_hook == nullptr)
            level->p_post_columnref_hook = uadb::explain_unknown_column;
    }
}

int uadb_errmisplaced_query() {
    errcode(ERRCODE_FEATURE_NOT_SUPPORTED);
    errmsg("uadb.query cannot be part of a larger query");
    return errhint(
        "Write SELECT * FROM uadb.query(...), with at most LIMIT and OFFSET after it. A query "
        "around that can select * or count(*), but name no column. Move the rest into its text, or "
        "make it a view and query that.");
}

// uadb.rewrite: the rewritten query as SQL.
#include "algebra/deparse.h"
#include "pg/privileges.h"
#include "pg/settings.h"
#include "translate/statement.h"

extern "C" {
#include "parser/analyze.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
}

namespace uadb {

namespace {

[[noreturn]] void refuse_text(const char *text) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("uadb.rewrite takes one SELECT, not \"%s\"", text),
                    errhint("Pass the query alone, without INTO.")));
    pg_unreachable();
}

// Error positions point into the text that was passed.
void point_into(void *text) {
    if (const int position = geterrposition(); position > 0) {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char *>(text));
    }
}

// Under EXPLAIN, a query gets its label wherever it is analysed.
Query *labelled_query(const char *text) {
    const ListOf<RawStmt> statements = raw_parser(text, RAW_PARSE_DEFAULT);
    if (statements.size() != 1 || !IsA(statements[0]->stmt, SelectStmt))
        refuse_text(text);
    ExplainStmt *explain = makeNode(ExplainStmt);
    explain->query = statements[0]->stmt;
    statements[0]->stmt = as_node(explain);
    const Query *analysed = parse_analyze_fixedparams(statements[0], text, nullptr, 0, nullptr);
    auto *query = castNode(Query, castNode(ExplainStmt, analysed->utilityStmt)->query);
    if (query->commandType != CMD_SELECT)
        refuse_text(text);
    const ListOf<Query> expanded = QueryRewrite(query);
    if (expanded.size() != 1)
        refuse_text(text);
    return expanded[0];
}

const char *rewritten_text(char *text) {
    ErrorContextCallback context{error_context_stack, point_into, text};
    error_context_stack = &context;
    Query *query = labelled_query(text);
    error_context_stack = context.previous;
    // As with EXPLAIN, the text tells of the tables beneath.
    check_privileges(query);
    Query *rewritten = rewrite_statement(query, uadb_labels, true).query;
    return query_text(rewritten != nullptr ? rewritten : query);
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_rewrite);
Datum uadb_rewrite(PG_FUNCTION_ARGS) {
    return CStringGetTextDatum(uadb::rewritten_text(TextDatumGetCString(PG_GETARG_DATUM(0))));
}
}

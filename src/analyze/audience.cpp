#include "analyze/audience.h"

#include <algorithm>

#include "syntax/tokens.h"

extern "C" {
#include "commands/prepare.h"
#include "executor/executor.h"
#include "tcop/tcopprot.h"
#include "utils/fmgroids.h"
#include "utils/tuplestore.h"
}

namespace uadb {
namespace {

// The server keeps its table of prepared statements to itself, except through this function.
ListOf<char> prepared_statement_names() {
    FmgrInfo function;
    fmgr_info(F_PG_PREPARED_STATEMENT, &function);
    ReturnSetInfo rows{};
    rows.type = T_ReturnSetInfo;
    rows.econtext = CreateStandaloneExprContext();
    rows.allowedModes = SFRM_Materialize;
    FunctionCallInfoBaseData call{};
    InitFunctionCallInfoData(call, &function, 0, InvalidOid, nullptr, as_node(&rows));
    FunctionCallInvoke(&call);

    ListOf<char> names;
    if (rows.setResult != nullptr) {
        TupleTableSlot *row = MakeSingleTupleTableSlot(rows.setDesc, &TTSOpsMinimalTuple);
        bool is_null = false;
        while (tuplestore_gettupleslot(rows.setResult, true, false, row))
            names.add(TextDatumGetCString(slot_getattr(row, 1, &is_null)));
        ExecDropSingleTupleTableSlot(row);
        tuplestore_end(rows.setResult);
    }
    FreeExprContext(rows.econtext, true);
    return names;
}

// A prepared statement is analysed again from its own copy of the text.
const CachedPlanSource *prepared_statement_owning(const char *text) {
    for (const char *name : prepared_statement_names()) {
        const CachedPlanSource *source = FetchPreparedStatement(name, true)->plansource;
        if (source->query_string == text)
            return source;
    }
    return nullptr;
}

Token first_token(const char *text, const Query *query) {
    const char *start = text + std::max(query->stmt_location, 0);
    return Tokens(query->stmt_len > 0 ? pnstrdup(start, query->stmt_len) : start, 1)[0];
}

}  // namespace

Audience audience_of(const ParseState *state, const Query *query) {
    // Only function languages resolve names of their own.
    const char *text = state->p_sourcetext;
    if (text == nullptr || state->p_pre_columnref_hook != nullptr ||
        state->p_post_columnref_hook != nullptr)
        return {};

    const Token command = first_token(text, query);
    if (command.is("create"))
        return {false, nullptr, true};
    if (const CachedPlanSource *prepared = prepared_statement_owning(text))
        return {true, prepared->resultDesc};
    // SPI and SQL functions always analyse under an error context. So does Bind, but it has the
    // client's text.
    return {command.is("prepare") || command.is("copy") || error_context_stack == nullptr ||
                text == debug_query_string,
            nullptr, false, command.is("explain") || command.is("declare")};
}

}  // namespace uadb

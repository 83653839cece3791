// uadb.attempt at run time: evaluates a formula, and gives NULL in place of an error. It keeps a
// row of another world from failing a query that succeeds on the best guess.
#include "algebra/fallible.h"

extern "C" {
#include "access/xact.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
}

namespace uadb {

namespace {

constexpr int first_operand = 2;

struct Formula {
    const char *text = nullptr;
    Node *expr = nullptr;
    // Holds `state` and `context`.
    MemoryContext memory = nullptr;
    ExprState *state = nullptr;
    ExprContext *context = nullptr;
};

void refuse_formula(const char *text) {
    ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("uadb.attempt cannot evaluate \"%s\"", text),
                    errhint("This function serves the queries that uadb writes.")));
}

Node *parse_formula(const char *text, FunctionCallInfo call) {
    const int count = call->nargs - first_operand;
    auto *types = static_cast<Oid *>(palloc(sizeof(Oid) * count));
    for (int i = 0; i < count; ++i)
        types[i] = get_fn_expr_argtype(call->flinfo, first_operand + i);
    const ListOf<RawStmt> statements = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);
    const ListOf<ResTarget> targets = castNode(SelectStmt, statements[0]->stmt)->targetList;
    if (targets.size() != 1)
        refuse_formula(text);
    ParseState *parser = make_parsestate(nullptr);

    setup_parse_fixed_parameters(parser, types, count);
    Node *expr = transformExpr(parser, targets[0]->val, EXPR_KIND_EXECUTE_PARAMETER);
    assign_expr_collations(parser, expr);
    return expr;
}

void read_formula(Formula *formula, FunctionCallInfo call, bool isolated) {
    MemoryContext caller = MemoryContextSwitchTo(formula->memory);
    Node *expr = with_portable_text([=] { return parse_formula(formula->text, call); });
    const Oid type = get_fn_expr_rettype(call->flinfo);
    if (base_type(expr) != type || is_volatile(expr) || (!isolated && !only_computes(expr)))
        refuse_formula(formula->text);
    formula->expr = expr;
    MemoryContextSwitchTo(caller);
}

void prepare(Formula *formula, FunctionCallInfo call) {
    MemoryContext caller = MemoryContextSwitchTo(formula->memory);
    formula->context = CreateStandaloneExprContext();
    formula->context->ecxt_param_list_info = makeParamList(call->nargs - first_operand);
    for (int i = first_operand; i < call->nargs; ++i) {
        ParamExternData &slot = formula->context->ecxt_param_list_info->params[i - first_operand];
        slot.ptype = get_fn_expr_argtype(call->flinfo, i);
        slot.pflags = 0;
    }
    formula->state =
        ExecInitExpr(expression_planner(reinterpret_cast<Expr *>(formula->expr)), nullptr);
    MemoryContextSwitchTo(caller);
}

Formula *formula_for(FunctionCallInfo call) {
    if (call->flinfo->fn_extra != nullptr)
        return static_cast<Formula *>(call->flinfo->fn_extra);
    const auto *expr = AS(FuncExpr, call->flinfo->fn_expr);
    if (expr == nullptr || call->args[0].isnull || !get_fn_expr_arg_stable(call->flinfo, 0))
        refuse_formula("a formula that is not a constant");
    MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
    auto *formula = make<Formula>();
    formula->text = TextDatumGetCString(call->args[0].value);
    formula->memory =
        AllocSetContextCreate(CurrentMemoryContext, "uadb.attempt", ALLOCSET_SMALL_SIZES);
    MemoryContextSwitchTo(caller);
    call->flinfo->fn_extra = formula;
    return formula;
}

Datum evaluate(Formula *formula, FunctionCallInfo call, bool isolated) {
    if (formula->expr == nullptr)
        read_formula(formula, call, isolated);
    if (formula->state == nullptr)
        prepare(formula, call);
    for (int i = first_operand; i < call->nargs; ++i) {
        ParamExternData &slot = formula->context->ecxt_param_list_info->params[i - first_operand];
        slot.value = call->args[i].value;
        slot.isnull = call->args[i].isnull;
    }
    return ExecEvalExpr(formula->state, formula->context, &call->isnull);
}

// A cancel, a deadlock or a full disk says nothing of the row, and must stop the query.
bool is_about_the_row(int code, bool isolated) {
    const int category = ERRCODE_TO_CATEGORY(code);
    if (!isolated)
        return category == ERRCODE_DATA_EXCEPTION || code == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
               code == ERRCODE_FEATURE_NOT_SUPPORTED;
    return category != ERRCODE_OPERATOR_INTERVENTION && category != ERRCODE_TRANSACTION_ROLLBACK &&
           category != ERRCODE_INSUFFICIENT_RESOURCES && code != ERRCODE_LOCK_NOT_AVAILABLE;
}

Datum run_attempt(FunctionCallInfo call, bool isolated) {
    Formula *formula = formula_for(call);
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    volatile Datum result = 0;
    // Only a subtransaction could clean up after the parser.
    if (!isolated && formula->expr == nullptr)
        read_formula(formula, call, isolated);
    if (isolated) {
        BeginInternalSubTransaction(nullptr);
        MemoryContextSwitchTo(caller);
    }
    PG_TRY();
    {
        result = evaluate(formula, call, isolated);
        if (isolated)
            ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        ErrorData *error = CopyErrorData();
        FlushErrorState();
        if (isolated)
            RollbackAndReleaseCurrentSubTransaction();
        MemoryContextSwitchTo(caller);
        CurrentResourceOwner = owner;
        if (!is_about_the_row(error->sqlerrcode, isolated))
            ReThrowError(error);
        FreeErrorData(error);
        call->isnull = true;
        // A function that was cut off may have left its cached state half-built.
        if (isolated || formula->state == nullptr) {
            formula->expr = nullptr;
            formula->state = nullptr;
            MemoryContextReset(formula->memory);
        }
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;
    return result;
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_attempt);
Datum uadb_attempt(PG_FUNCTION_ARGS) { return uadb::run_attempt(fcinfo, false); }

PG_FUNCTION_INFO_V1(uadb_attempt_isolated);
Datum uadb_attempt_isolated(PG_FUNCTION_ARGS) { return uadb::run_attempt(fcinfo, true); }
}

// The guard at run time: uadb.guarded, and uadb.attempt, which takes its formula as text and serves
// the SQL that version 0.1.0 wrote.
#include "algebra/fallible.h"
#include "pg/portable_text.h"
#include "pg/row_errors.h"

extern "C" {
#include "access/xact.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "parser/analyze.h"
#include "parser/parse_param.h"
#include "parser/parser.h"
#include "utils/expandeddatum.h"
#include "utils/memutils.h"
}

namespace uadb {

namespace {

// One call in a plan. It lives in the call's memory.
class Guard {
public:
    // A null `formula` gives the call's first argument.
    Guard(FunctionCallInfo call, Node *formula, int first_operand)
        : formula_(formula),
          first_operand_(first_operand),
          cleanup_(only_computes(formula) ? Cleanup::none : Cleanup::subtransaction),
          memory_(AllocSetContextCreate(CurrentMemoryContext, "uadb guard", ALLOCSET_SMALL_SIZES)),
          operands_(makeParamList(call->nargs - first_operand)),
          lengths_(make_array<int16>(operands_->numParams)) {
        for (int i = 0; i < operands_->numParams; ++i) {
            operands_->params[i].ptype = get_fn_expr_argtype(call->flinfo, first_operand + i);
            operands_->params[i].pflags = 0;
            lengths_[i] = get_typlen(operands_->params[i].ptype);
        }
    }

    Datum evaluate(FunctionCallInfo call) {
        if (formula_ == nullptr) {
            call->isnull = call->args[0].isnull;
            return call->args[0].value;
        }
        if (state_ == nullptr)
            prepare();
        for (int i = 0; i < operands_->numParams; ++i) {
            const NullableDatum &given = call->args[first_operand_ + i];
            operands_->params[i].value =
                MakeExpandedObjectReadOnly(given.value, given.isnull, lengths_[i]);
            operands_->params[i].isnull = given.isnull;
        }
        Datum result = 0;
        if (survives(cleanup_, [&] { result = ExecEvalExpr(state_, context_, &call->isnull); }))
            return result;
        // A function that was cut off may have left its cached state half-built.
        state_ = nullptr;
        MemoryContextReset(memory_);
        call->isnull = true;
        return 0;
    }

private:
    void prepare() {
        MemoryContext caller = MemoryContextSwitchTo(memory_);
        context_ = CreateStandaloneExprContext();
        context_->ecxt_param_list_info = operands_;
        state_ = ExecInitExpr(reinterpret_cast<Expr *>(formula_), nullptr);
        MemoryContextSwitchTo(caller);
    }

    Node *formula_;
    int first_operand_;
    Cleanup cleanup_;
    // Holds `state_` and `context_`.
    MemoryContext memory_;
    ParamListInfo operands_;
    int16 *lengths_;
    ExprState *state_ = nullptr;
    ExprContext *context_ = nullptr;
};

// Null unless the text is one expression over the parameters, which are the call's operands.
Node *parsed_formula(const char *text, FunctionCallInfo call, int first_operand) {
    const int count = call->nargs - first_operand;
    auto *types = make_array<Oid>(count);
    for (int i = 0; i < count; ++i)
        types[i] = get_fn_expr_argtype(call->flinfo, first_operand + i);
    const ListOf<RawStmt> statements = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);
    const auto *select = castNode(SelectStmt, statements[0]->stmt);
    if (list_length(select->targetList) != 1 || select->fromClause != NIL ||
        IsA(linitial_node(ResTarget, select->targetList)->val, ColumnRef))
        return nullptr;
    ParseState *parser = make_parsestate(nullptr);
    setup_parse_fixed_parameters(parser, types, count);
    const Query *query = transformTopLevelStmt(parser, statements[0]);
    if (query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs || query->hasSubLinks ||
        list_length(query->targetList) != 1)
        return nullptr;
    Node *formula = as_node(linitial_node(TargetEntry, query->targetList)->expr);
    return contains(formula, [](Node *node) { return IsA(node, Var); }) ? nullptr : formula;
}

Node *formula_from_text(FunctionCallInfo call, int first_operand) {
    if (AS(FuncExpr, call->flinfo->fn_expr) == nullptr || call->args[0].isnull ||
        !get_fn_expr_arg_stable(call->flinfo, 0))
        refuse_formula(call, "a formula that is not a constant");
    const char *written = text_to_cstring(DatumGetTextPP(call->args[0].value));
    Node *formula =
        with_portable_text([=] { return parsed_formula(written, call, first_operand); });
    if (formula == nullptr || base_type(formula) != get_fn_expr_rettype(call->flinfo) ||
        is_volatile(formula))
        refuse_formula(call, psprintf("\"%s\"", written));
    Node *planned = null_like(formula);
    const auto plan = [&] {
        planned = as_node(expression_planner(reinterpret_cast<Expr *>(formula)));
    };
    // Folding its constants can fail, and only a subtransaction can clean up after the planner.
    if (IsInParallelMode())
        plan();
    else
        survives(Cleanup::subtransaction, plan);
    return planned;
}

Datum run_guard(FunctionCallInfo call, Node *(*read)(FunctionCallInfo, int), int first_operand) {
    if (call->flinfo->fn_extra == nullptr) {
        MemoryContext caller = MemoryContextSwitchTo(call->flinfo->fn_mcxt);
        call->flinfo->fn_extra = make<Guard>(call, read(call, first_operand), first_operand);
        MemoryContextSwitchTo(caller);
    }
    return static_cast<Guard *>(call->flinfo->fn_extra)->evaluate(call);
}

}  // namespace

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_guarded);
Datum uadb_guarded(PG_FUNCTION_ARGS) { return uadb::run_guard(fcinfo, uadb::formula_of, 1); }

PG_FUNCTION_INFO_V1(uadb_attempt);
Datum uadb_attempt(PG_FUNCTION_ARGS) { return uadb::run_guard(fcinfo, uadb::formula_from_text, 2); }

PG_FUNCTION_INFO_V1(uadb_attempt_isolated);
Datum uadb_attempt_isolated(PG_FUNCTION_ARGS) { return uadb_attempt(fcinfo); }
}

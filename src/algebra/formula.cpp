#include "algebra/formula.h"

#include "pg/calls.h"

namespace uadb {

namespace {

bool is_call_of(Node *node, const char *name, int argument_count) {
    const auto *function = AS(FuncExpr, node);
    return function != nullptr && list_length(function->args) == argument_count &&
           is_extension_function(function->funcid) &&
           strcmp(get_func_name(function->funcid), name) == 0;
}

Node *with_operand_calls(Node *node) {
    const auto *parameter = AS(Param, node);
    if (parameter == nullptr)
        return map_children(node, with_operand_calls);
    Node *number = literal(psprintf("%d", parameter->paramid), INT4OID);
    Node *stand_in =
        call(extension_function("operand", {INT4OID, ANYELEMENTOID}), exprType(node),
             {number, as_node(makeNullConst(exprType(node), -1, exprCollation(node)))});
    exprSetCollation(stand_in, exprCollation(node));
    return stand_in;
}

bool belongs_to_plan(Node *node) {
    return IsA(node, Var) || IsA(node, Param) || IsA(node, SubLink) || IsA(node, SubPlan) ||
           IsA(node, AlternativeSubPlan) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
           IsA(node, GroupingFunc) || IsA(node, PlaceHolderVar) || IsA(node, CurrentOfExpr);
}

Node *with_parameters(Node *node, Exprs operands, FunctionCallInfo call) {
    if (belongs_to_plan(node) || is_unevaluated(node))
        refuse_formula(call, "a formula that reads more than its operands");
    if (!is_operand_call(node))
        return map_children(node,
                            [=](Node *child) { return with_parameters(child, operands, call); });
    const auto *given = AS(Const, linitial(castNode(FuncExpr, node)->args));
    const int number =
        given != nullptr && !given->constisnull ? DatumGetInt32(given->constvalue) : 0;
    if (number < 1 || number > operands.size() || exprType(operands[number - 1]) != exprType(node))
        refuse_formula(call, "a formula whose operands are missing or of other types");
    return operand(number, node);
}

}  // namespace

Node *operand(int number, Node *model) {
    Param *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = number;
    parameter->paramtype = exprType(model);
    parameter->paramtypmod = -1;
    parameter->paramcollid = exprCollation(model);
    parameter->location = -1;
    return as_node(parameter);
}

Node *operand_for(Node *value, Exprs *operands) {
    int index = 0;
    while (index < operands->size() && !equal((*operands)[index], value))
        ++index;
    if (index == operands->size())
        operands->add(value);
    return operand(index + 1, value);
}

Node *unevaluated(Node *formula) {
    return only_if(call(extension_function("never", {}), BOOLOID, {}), with_operand_calls(formula));
}

bool is_unevaluated(Node *node) {
    const auto *choice = AS(CaseExpr, node);
    return choice != nullptr && choice->arg == nullptr && list_length(choice->args) == 1 &&
           is_call_of(as_node(linitial_node(CaseWhen, choice->args)->expr), "never", 0);
}

bool is_operand_call(Node *node) { return is_call_of(node, "operand", 2); }

Node *formula_of(FunctionCallInfo call, int first_operand) {
    const auto *written = AS(FuncExpr, call->flinfo->fn_expr);
    if (written == nullptr || list_length(written->args) != call->nargs)
        refuse_formula(call, "anything outside a plain call");
    Node *first = Exprs(written->args)[0];
    if (!is_unevaluated(first))
        return nullptr;
    Node *formula = as_node(linitial_node(CaseWhen, castNode(CaseExpr, first)->args)->result);
    return with_parameters(formula, list_copy_tail(written->args, first_operand), call);
}

void refuse_formula(FunctionCallInfo call, const char *formula) {
    ereport(ERROR,
            (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
             errmsg("uadb.%s cannot evaluate %s", get_func_name(call->flinfo->fn_oid), formula),
             errhint("This function serves the queries that uadb writes.")));
    pg_unreachable();
}

}  // namespace uadb

extern "C" {
PG_FUNCTION_INFO_V1(uadb_never);
Datum uadb_never(FunctionCallInfo /*call*/) { PG_RETURN_BOOL(false); }

PG_FUNCTION_INFO_V1(uadb_operand);
Datum uadb_operand(PG_FUNCTION_ARGS) { uadb::refuse_formula(fcinfo, "anything outside a formula"); }
}

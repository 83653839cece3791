#include "algebra/fallible.h"

#include "pg/calls.h"
#include "pg/ordering.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

template <typename F>
bool calls_function(Node *node, F test) {
    return check_functions_in_node(
        node, [](Oid function, void *f) { return (*static_cast<F *>(f))(function); }, &test);
}

bool is_among(Oid function, std::initializer_list<Oid> functions) {
    for (const Oid listed : functions) {
        if (listed == function)
            return true;
    }
    return false;
}

// Numeric arithmetic counts, though it overflows beyond 131,072 digits.
bool is_total(Oid function) {
    return get_func_leakproof(function) || is_among(function, {F_NUMERIC_ADD,
                                                               F_NUMERIC_SUB,
                                                               F_NUMERIC_MUL,
                                                               F_NUMERIC_UMINUS,
                                                               F_NUMERIC_ABS,
                                                               F_ABS_NUMERIC,
                                                               F_ABS_FLOAT8,
                                                               F_FLOAT8UM,
                                                               F_FLOAT4UM,
                                                               F_NUMERIC_INT2,
                                                               F_NUMERIC_INT4,
                                                               F_NUMERIC_INT8,
                                                               F_NUMERIC_FLOAT4,
                                                               F_NUMERIC_FLOAT8,
                                                               F_FLOOR_NUMERIC,
                                                               F_CEIL_NUMERIC,
                                                               F_FLOOR_FLOAT8,
                                                               F_CEIL_FLOAT8,
                                                               F_ROUND_FLOAT8,
                                                               F_ROUND_NUMERIC,
                                                               F_TEXTCAT,
                                                               F_LOWER_TEXT,
                                                               F_UPPER_TEXT,
                                                               F_LENGTH_TEXT,
                                                               F_TEXT_BPCHAR,
                                                               F_BTRIM_TEXT,
                                                               F_LEFT,
                                                               F_RIGHT,
                                                               F_INT4_BOOL,
                                                               F_INT8AND,
                                                               F_INT8OR,
                                                               F_BOX_CONTAIN_PT,
                                                               F_ON_PB,
                                                               F_RANGE_OVERLAPS,
                                                               F_UNNEST_ANYARRAY,
                                                               F_GENERATE_SERIES_INT4_INT4,
                                                               F_GENERATE_SERIES_INT8_INT8,
                                                               F_STRING_TO_ARRAY_TEXT_TEXT,
                                                               F_STRING_TO_TABLE_TEXT_TEXT});
}

bool is_safe_divisor(Node *divisor) {
    divisor = strip_implicit_coercions(divisor);
    auto *constant = AS(Const, divisor);
    if (constant == nullptr || constant->constisnull || !is_number_type(constant->consttype))
        return false;
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(constant->consttype, &output, &is_varlena);
    return strtod(OidOutputFunctionCall(output, constant->constvalue), nullptr) >= 1;
}

bool is_total_operator(Oid operator_id, Exprs operands) {
    // Containers compare their elements, which may have no order.
    const Oid left = base_type(operands[0]);
    if (is_comparison(operator_id) && left != RECORDOID && is_ordered(left))
        return true;
    if (!is_builtin(operator_id) || operands.size() != 2)
        return is_total(get_opcode(operator_id));
    const char *name = get_opname(operator_id);
    if (strcmp(name, "/") == 0 || strcmp(name, "%") == 0)
        return (is_integer_type(left) || left == NUMERICOID) && is_safe_divisor(operands[1]);
    if (strstr(name, "~~") != nullptr)
        return IsA(operands[1], Const);
    return is_total(get_opcode(operator_id));
}

bool is_total_call(const FuncExpr *call) {
    if (is_extension_function(call->funcid))
        return !is_one_of(get_func_name(call->funcid),
                          {"is_tautology", "is_satisfiable", "rewrite"});
    // An unknown field fails on every row.
    if (is_among(call->funcid,
                 {F_EXTRACT_TEXT_DATE, F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ}))
        return IsA(linitial(call->args), Const);
    return is_total(call->funcid);
}

bool reads_column(Node *expr) {
    return contains(expr, [](Node *node) {
        return IsA(node, Var) || IsA(node, CaseTestExpr) || IsA(node, SubLink) ||
               IsA(node, Aggref) || IsA(node, WindowFunc) ||
               (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_SUBLINK);
    });
}

bool is_scalar(Oid type) {
    char category = 0;
    bool preferred = false;
    get_type_category_preferred(type, &category, &preferred);
    return is_builtin(type) &&
           (is_number_type(type) || category == TYPCATEGORY_STRING ||
            category == TYPCATEGORY_DATETIME || category == TYPCATEGORY_TIMESPAN ||
            category == TYPCATEGORY_BOOLEAN);
}

// A stable function that takes a name or an OID may open a relation. Operators and casts do not.
bool function_only_computes(Oid function, bool is_named_call) {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", function);
    const auto *row = reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple));
    const bool computes =
        is_builtin(function) && row->prolang == INTERNALlanguageId &&
        (row->provolatile == PROVOLATILE_IMMUTABLE ||
         (row->provolatile == PROVOLATILE_STABLE && !is_named_call && is_scalar(row->prorettype)));
    ReleaseSysCache(tuple);
    return computes;
}

bool is_expression(Node *node) {
    return !IsA(node, List) && !IsA(node, CaseWhen) && !IsA(node, NamedArgExpr);
}

// Leaves in the formula only what can fail, and what has to stay in place around it.
Node *with_operands(Node *expr, Exprs *operands) {
    const bool tested = contains(expr, [](Node *node) { return IsA(node, CaseTestExpr); });
    if (IsA(expr, SubLink) || IsA(expr, Param) ||
        (is_expression(expr) && !tested && reads_column(expr) && !can_fail(expr))) {
        operands->add(expr);
        return operand(operands->size(), expr);
    }
    return map_children(expr, [=](Node *child) { return with_operands(child, operands); });
}

}  // namespace

bool is_volatile_node(Node *node) {
    return IsA(node, NextValueExpr) || calls_function(node, [](Oid function) {
               return func_volatile(function) == PROVOLATILE_VOLATILE;
           });
}

bool is_volatile(Node *expr) { return contains(expr, is_volatile_node); }

bool has_sublink(Node *expr) {
    return contains(expr, [](Node *node) { return IsA(node, SubLink); });
}

bool node_can_fail(Node *node) {
    switch (nodeTag(node)) {
        case T_OpExpr:
        case T_DistinctExpr:
        case T_NullIfExpr: {
            auto *expr = reinterpret_cast<OpExpr *>(node);
            return !is_total_operator(expr->opno, expr->args);
        }
        case T_ScalarArrayOpExpr: {
            auto *expr = castNode(ScalarArrayOpExpr, node);
            return !is_total_operator(expr->opno, expr->args);
        }
        case T_FuncExpr: {
            return !is_total_call(castNode(FuncExpr, node));
        }
        case T_CoerceViaIO:
            return exprType(node) != TEXTOID;
        case T_ArrayExpr:
            return castNode(ArrayExpr, node)->multidims;
        case T_SubscriptingRef:
            return castNode(SubscriptingRef, node)->refassgnexpr != nullptr;
        case T_CoerceToDomain:
        case T_XmlExpr:
        case T_TableFunc:
            return true;
        default:
            return false;
    }
}

bool can_fail(Node *expr) {
    return contains(expr, [](Node *node) { return node_can_fail(node) && reads_column(node); });
}

bool aggregate_can_fail(Node *node) {
    Oid function = InvalidOid;
    // A fraction or a count, which has a range.
    Node *setting = nullptr;
    if (const auto *grouped = AS(Aggref, node)) {
        function = grouped->aggfnoid;
        if (grouped->aggkind == AGGKIND_ORDERED_SET)
            setting = as_node(grouped->aggdirectargs);
    } else if (const auto *windowed = AS(WindowFunc, node)) {
        function = windowed->winfnoid;
        if (is_among(function, {F_NTILE, F_NTH_VALUE}))
            setting = static_cast<Node *>(llast(windowed->args));
    } else {
        return false;
    }
    return !is_builtin(function) || function == F_ARRAY_AGG_ANYARRAY || reads_column(setting) ||
           is_one_of(get_func_name(function), {"json_object_agg", "jsonb_object_agg"});
}

bool frame_can_fail(const Query *query) {
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause)) {
        if (reads_column(window->startOffset) || reads_column(window->endOffset))
            return true;
    }
    return false;
}

bool limit_can_fail(const Query *query) {
    return reads_column(query->limitCount) || reads_column(query->limitOffset);
}

bool sample_can_fail(const RangeTblEntry *entry) {
    const TableSampleClause *sample = entry->tablesample;
    return sample != nullptr &&
           (reads_column(as_node(sample->args)) || reads_column(as_node(sample->repeatable)));
}

bool only_computes(Node *expr) {
    return !contains(expr, [](Node *node) {
        if (!is_expression(node))
            return false;
        if (auto *conversion = AS(CoerceViaIO, node))
            return !is_scalar(conversion->resulttype) ||
                   !is_scalar(exprType(as_node(conversion->arg)));
        const auto *function = AS(FuncExpr, node);
        const bool named = function != nullptr && (function->funcformat == COERCE_EXPLICIT_CALL);
        return !is_builtin(exprType(node)) || !is_builtin(exprCollation(node)) ||
               IsA(node, XmlExpr) ||
               calls_function(node, [=](Oid f) { return !function_only_computes(f, named); });
    });
}

Node *operand(int number, Node *model) {
    Param *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = number;
    parameter->paramtype = exprType(model);
    parameter->paramtypmod = -1;
    parameter->paramcollid = get_typcollation(parameter->paramtype);
    parameter->location = -1;
    if (!OidIsValid(exprCollation(model)) || exprCollation(model) == parameter->paramcollid)
        return as_node(parameter);
    CollateExpr *collated = makeNode(CollateExpr);
    collated->arg = reinterpret_cast<Expr *>(parameter);
    collated->collOid = exprCollation(model);
    collated->location = -1;
    return as_node(collated);
}

Node *attempt_with(Exprs operands, Node *formula) {
    if (operands.size() > FUNC_MAX_ARGS - 2)
        return null_like(formula);
    const char *text =
        with_portable_text([=] { return deparse_expression(formula, NIL, false, true); });
    const Oid function = extension_function(only_computes(formula) ? "attempt" : "attempt_isolated",
                                            {TEXTOID, ANYELEMENTOID, ANYOID});
    Node *guarded = call(function, base_type(formula),
                         Exprs{text_constant(text), null_like(formula)} +
                             (operands.empty() ? Exprs{yes()} : operands));
    exprSetCollation(guarded, exprCollation(formula));
    return guarded;
}

Node *attempt(Node *expr) {
    if (!can_fail(expr))
        return expr;
    Exprs operands;
    Node *formula =
        map_children(expr, [&](Node *child) { return with_operands(child, &operands); });
    return attempt_with(operands, formula);
}

int begin_portable_text() {
    const int level = NewGUCNestLevel();
    const auto set = [](const char *name, const char *value) {
        set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    };
    set("search_path", "pg_catalog, pg_temp");
    set("datestyle", "ISO");
    set("intervalstyle", "postgres");
    set("extra_float_digits", "3");
    set("standard_conforming_strings", "on");
    set("transform_null_equals", "off");
    set("array_nulls", "on");
    return level;
}

void end_portable_text(int level) { AtEOXact_GUC(true, level); }

}  // namespace uadb

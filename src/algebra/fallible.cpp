#include "algebra/fallible.h"

#include "algebra/aggregate_kinds.h"
#include "pg/calls.h"
#include "pg/ordering.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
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
    for (const Oid entry : functions) {
        if (entry == function)
            return true;
    }
    return false;
}

// A function that fails on no input. Numeric arithmetic counts, though it overflows beyond 131,072
// digits.
bool is_total(Oid function) {
    // clang-format off
    return get_func_leakproof(function) || is_among(function, {
        F_NUMERIC_ADD, F_NUMERIC_SUB, F_NUMERIC_MUL, F_NUMERIC_UMINUS, F_NUMERIC_ABS,
        F_ABS_NUMERIC, F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8, F_NUMERIC_FLOAT4,
        F_NUMERIC_FLOAT8, F_FLOOR_NUMERIC, F_CEIL_NUMERIC, F_ROUND_NUMERIC, F_ROUND_NUMERIC_INT4,
        F_TRUNC_NUMERIC, F_SIGN_NUMERIC, F_ABS_FLOAT4, F_ABS_FLOAT8, F_FLOAT4UM, F_FLOAT8UM,
        F_FLOOR_FLOAT8, F_CEIL_FLOAT8, F_ROUND_FLOAT8, F_TRUNC_FLOAT8, F_SIGN_FLOAT8,
        F_INT4_BOOL, F_INT4AND, F_INT4OR, F_INT8AND, F_INT8OR, F_TEXTCAT, F_LOWER_TEXT,
        F_UPPER_TEXT, F_LENGTH_TEXT, F_TEXT_BPCHAR, F_BTRIM_TEXT, F_LTRIM_TEXT, F_RTRIM_TEXT,
        F_LEFT, F_RIGHT, F_BOX_CONTAIN_PT, F_ON_PB, F_RANGE_OVERLAPS, F_JSONB_OBJECT_FIELD,
        F_JSONB_OBJECT_FIELD_TEXT, F_CARDINALITY, F_UNNEST_ANYARRAY, F_GENERATE_SERIES_INT4_INT4,
        F_GENERATE_SERIES_INT8_INT8, F_STRING_TO_ARRAY_TEXT_TEXT, F_STRING_TO_TABLE_TEXT_TEXT});
    // clang-format on
}

// Null unless it is a constant of type text.
const char *constant_text(Node *expr) {
    const auto *constant = AS(Const, expr);
    return constant != nullptr && constant->consttype == TEXTOID && !constant->constisnull
               ? TextDatumGetCString(constant->constvalue)
               : nullptr;
}

bool is_natural_constant(Node *expr) {
    const auto *constant = AS(Const, expr);
    return constant != nullptr && constant->consttype == INT4OID &&
           (constant->constisnull || DatumGetInt32(constant->constvalue) >= 0);
}

// A pattern that ends in the escape character fails on the rows that match it that far.
bool is_safe_pattern(Node *pattern) {
    const char *text = constant_text(pattern);
    return text != nullptr && (*text == '\0' || text[strlen(text) - 1] != '\\');
}

// Most functions of strings fail where two collations conflict, and searches fail under one that
// is not deterministic.
bool has_unfit_collation(Node *node, Exprs arguments, bool only_compares) {
    const Oid collation = exprInputCollation(node);
    if (OidIsValid(collation))
        return !only_compares && !get_collation_isdeterministic(collation);
    for (Node *argument : arguments) {
        if (type_is_collatable(exprType(argument)))
            return true;
    }
    return false;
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

bool is_total_operator(Node *node, Oid operator_id, Exprs operands) {
    // Containers compare their elements, which may have no order.
    const Oid left = base_type(operands[0]);
    const bool compares = is_comparison(operator_id) && is_ordered(left);
    const Oid function = get_opcode(operator_id);
    if (function != F_TEXTCAT && has_unfit_collation(node, operands, compares))
        return false;
    if (compares || !is_builtin(operator_id) || operands.size() != 2)
        return compares || is_total(function);
    const char *name = get_opname(operator_id);
    if (is_one_of(name, {"/", "%"}))
        return (is_integer_type(left) || left == NUMERICOID) && is_safe_divisor(operands[1]);
    if (is_one_of(name, {"~~", "!~~", "~~*", "!~~*"}))
        return is_safe_pattern(operands[1]);
    return is_total(function);
}

bool is_total_call(Node *node) {
    const Oid function = castNode(FuncExpr, node)->funcid;
    const Exprs arguments = castNode(FuncExpr, node)->args;
    if (is_extension_function(function))
        return !is_one_of(get_func_name(function), {"is_tautology", "is_satisfiable", "rewrite",
                                                    "clean_first", "report", "operand"});
    if (is_among(function,
                 {F_EXTRACT_TEXT_DATE, F_EXTRACT_TEXT_TIMESTAMP, F_EXTRACT_TEXT_TIMESTAMPTZ})) {
        const char *field = constant_text(arguments[0]);
        return field != nullptr &&
               is_one_of(field, {"year", "quarter", "month", "week", "day", "dow", "isodow", "doy",
                                 "isoyear", "decade", "century", "epoch"});
    }
    if (is_among(function, {F_SUBSTRING_TEXT_INT4_INT4, F_SUBSTR_TEXT_INT4_INT4}))
        return is_natural_constant(arguments[2]);
    return is_total(function) &&
           (is_among(function, {F_UNNEST_ANYARRAY, F_CARDINALITY, F_TEXT_BPCHAR}) ||
            !has_unfit_collation(node, arguments, false));
}

bool compares_totally(Node *node, Exprs values) {
    for (Node *value : values) {
        if (!is_ordered(base_type(value)))
            return false;
    }
    return IsA(node, RowCompareExpr) || !has_unfit_collation(node, values, true);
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

// A value of any other type may bring a user's code with it, or name a relation to open.
bool is_plain_type(Oid type) {
    type = getBaseType(type);
    if (type_is_array(type))
        return is_plain_type(get_element_type(type));
    const bool names_object = get_typlen(type) == sizeof(Oid) && !is_scalar(type);
    return type_is_enum(type) || (is_builtin(type) && get_typtype(type) != TYPTYPE_PSEUDO &&
                                  get_typtype(type) != TYPTYPE_COMPOSITE && !names_object);
}

// Of the stable functions, operators and casts read only settings, and so do those listed.
bool function_only_computes(Oid function, bool is_named_call) {
    HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for function %u", function);
    const auto *row = reinterpret_cast<Form_pg_proc>(GETSTRUCT(tuple));
    const bool reads_only_settings =
        (!is_named_call && is_scalar(row->prorettype)) ||
        is_one_of(NameStr(row->proname),
                  {"date_trunc", "date_part", "extract", "to_char", "to_date", "to_timestamp",
                   "to_number", "age", "date", "timestamp", "timestamptz", "now", "concat",
                   "concat_ws", "format", "array_to_string", "to_json", "to_jsonb"});
    // The built-in functions in SQL are one call of another, which the planner puts in their place.
    const bool is_wrapper =
        row->prolang == SQLlanguageId &&
        is_one_of(NameStr(row->proname),
                  {"round", "trunc", "log", "log10", "lpad", "rpad", "date_part", "textanycat",
                   "anytextcat", "integer_pl_date", "interval_pl_date", "interval_pl_timestamp",
                   "interval_pl_timestamptz"});
    const bool computes = is_builtin(function) &&
                          (row->prolang == INTERNALlanguageId || is_wrapper) &&
                          (row->provolatile == PROVOLATILE_IMMUTABLE ||
                           (row->provolatile == PROVOLATILE_STABLE && reads_only_settings));
    ReleaseSysCache(tuple);
    return computes;
}

// The first test of a CASE and the first value of a COALESCE are evaluated for every row.
Exprs conditional_parts(Node *node) {
    if (const auto *first = AS(CoalesceExpr, node))
        return list_copy_tail(first->args, 1);
    const auto *choice = castNode(CaseExpr, node);
    return Exprs{as_node(linitial_node(CaseWhen, choice->args)->result),
                 as_node(choice->defresult)} +
           list_copy_tail(choice->args, 1);
}

}  // namespace

bool can_fail_without_row(Node *expr) {
    if (expr == nullptr || is_unevaluated(expr))
        return false;
    const bool is_choice = IsA(expr, CaseExpr) || IsA(expr, CoalesceExpr);
    if (!is_choice && node_can_fail(expr) && !reads_column(expr) &&
        (contains(expr, [](Node *part) { return IsA(part, Param); }) ||
         (!only_computes(expr) && contain_mutable_functions(expr))))
        return true;
    return any_child(expr, can_fail_without_row);
}

bool is_expression(Node *node) {
    return !IsA(node, List) && !IsA(node, CaseWhen) && !IsA(node, NamedArgExpr) &&
           !IsA(node, TargetEntry) && !IsA(node, TableFunc) && !IsA(node, TableSampleClause);
}

// A marker may be declared volatile so that the planner never drops it.
bool is_volatile_node(Node *node) {
    const auto is_declared_so = [](Oid function) {
        return func_volatile(function) == PROVOLATILE_VOLATILE;
    };
    return IsA(node, NextValueExpr) ||
           (calls_function(node, is_declared_so) && call_of(node).role == Role::none);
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
            return !is_total_operator(node, expr->opno, expr->args);
        }
        case T_ScalarArrayOpExpr: {
            auto *expr = castNode(ScalarArrayOpExpr, node);
            return !is_total_operator(node, expr->opno, expr->args);
        }
        case T_FuncExpr:
            return !is_total_call(node);
        case T_MinMaxExpr:
            return !compares_totally(node, castNode(MinMaxExpr, node)->args);
        case T_RowCompareExpr:
            return !compares_totally(node, castNode(RowCompareExpr, node)->largs);
        case T_CaseExpr:
        case T_CoalesceExpr:
            return can_fail_without_row(as_node(conditional_parts(node).raw()));
        case T_CoerceViaIO:
            return exprType(node) != TEXTOID;
        case T_ArrayExpr:
            return castNode(ArrayExpr, node)->multidims;
        case T_SubscriptingRef: {
            const auto *reference = castNode(SubscriptingRef, node);
            return reference->refassgnexpr != nullptr ||
                   (!is_builtin(reference->refcontainertype) &&
                    !type_is_array(reference->refcontainertype));
        }
        // clang-format off
        case T_Var: case T_Const: case T_Param: case T_BoolExpr: case T_CaseWhen:
        case T_CaseTestExpr: case T_NullTest: case T_BooleanTest:
        case T_RelabelType: case T_CollateExpr: case T_NamedArgExpr: case T_RowExpr:
        case T_FieldSelect: case T_FieldStore: case T_ConvertRowtypeExpr: case T_ArrayCoerceExpr:
        case T_SQLValueFunction: case T_CoerceToDomainValue: case T_SetToDefault:
        // These are judged by their parts, or by the operator that evaluates them.
        case T_Aggref: case T_WindowFunc: case T_GroupingFunc: case T_SubLink: case T_SubPlan:
        case T_AlternativeSubPlan: case T_PlaceHolderVar: case T_List: case T_TargetEntry:
        case T_Query: case T_FromExpr: case T_JoinExpr: case T_RangeTblRef: case T_RangeTblEntry:
        case T_RangeTblFunction: case T_TableSampleClause: case T_SetOperationStmt:
        case T_CommonTableExpr: case T_CTECycleClause: case T_SortGroupClause: case T_WindowClause:
            // clang-format on
            return false;
        default:
            return true;
    }
}

bool can_fail(Node *expr) {
    if (expr == nullptr || is_unevaluated(expr))
        return false;
    return (node_can_fail(expr) && reads_column(expr)) || any_child(expr, can_fail);
}

bool aggregate_can_fail(Node *node) {
    return (IsA(node, Aggref) || IsA(node, WindowFunc)) && kind_of(node).fails != Fails::never;
}

bool frame_can_fail(const Query *query) {
    for (const WindowClause *window : ListOf<WindowClause>(query->windowClause)) {
        if (reads_column(window->startOffset) || reads_column(window->endOffset) ||
            range_offsets_can_fail(window))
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
        return !is_plain_type(exprType(node)) || !is_builtin(exprCollation(node)) ||
               IsA(node, XmlExpr) || IsA(node, CoerceToDomain) ||
               calls_function(node, [=](Oid f) { return !function_only_computes(f, named); });
    });
}

}  // namespace uadb

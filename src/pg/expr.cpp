#include "pg/expr.h"

extern "C" {
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_collation.h"
#include "parser/parse_coerce.h"
#include "parser/parse_func.h"
#include "parser/parse_oper.h"
}

namespace uadb {

namespace {

bool is_boolean_constant(Node *expr, bool value) {
    auto *constant = AS(Const, expr);
    return constant != nullptr && constant->consttype == BOOLOID && !constant->constisnull &&
           DatumGetBool(constant->constvalue) == value;
}

Node *connect(BoolExprType connective, Exprs conditions) {
    const bool neutral = connective == AND_EXPR;
    Exprs terms;
    for (Node *condition : conditions) {
        if (is_boolean_constant(condition, !neutral))
            return condition;
        auto *nested = AS(BoolExpr, condition);
        if (nested != nullptr && nested->boolop == connective)
            terms = list_concat_unique_ptr(terms.raw(), nested->args);
        else if (!is_boolean_constant(condition, neutral) && !terms.has(condition) &&
                 !(IsA(condition, Var) && list_member(terms.raw(), condition)))
            terms.add(condition);
    }
    if (terms.size() <= 1)
        return terms.empty() ? makeBoolConst(neutral, false) : terms[0];
    return as_node(makeBoolExpr(connective, terms.raw(), -1));
}

Node *null_test(Node *expr, NullTestType kind) {
    if (auto *constant = AS(Const, expr))
        return makeBoolConst(constant->constisnull == (kind == IS_NULL), false);
    NullTest *test = makeNode(NullTest);
    test->arg = reinterpret_cast<Expr *>(expr);
    test->nulltesttype = kind;
    test->location = -1;
    return as_node(test);
}

Node *boolean_test(Node *condition, BoolTestType kind) {
    if (IsA(condition, Const))
        return makeBoolConst(is_boolean_constant(condition, kind == IS_TRUE), false);
    if (IsA(condition, BooleanTest) || IsA(condition, NullTest))
        return kind == IS_TRUE ? condition : negation(condition);
    BooleanTest *test = makeNode(BooleanTest);
    test->arg = reinterpret_cast<Expr *>(condition);
    test->booltesttype = kind;
    test->location = -1;
    return as_node(test);
}

Exprs without_null_constants(Exprs values) {
    Exprs kept;
    for (Node *value : values) {
        if (!is_null_constant(value))
            kept.add(value);
    }
    return kept.empty() ? Exprs{values[0]} : kept;
}

Node *extreme(MinMaxOp which, Exprs values) {
    values = without_null_constants(values);
    if (values.size() == 1)
        return values[0];
    MinMaxExpr *expr = makeNode(MinMaxExpr);
    expr->minmaxtype = base_type(values[0]);
    expr->minmaxcollid = expr->inputcollid = exprCollation(values[0]);
    expr->op = which;
    expr->args = values.raw();
    expr->location = -1;
    return as_node(expr);
}

List *catalog_name(const char *name) {
    return ListOf<String>{makeString(pstrdup("pg_catalog")), makeString(pstrdup(name))}.raw();
}

Oid input_collation(Exprs arguments) {
    for (Node *argument : arguments) {
        if (OidIsValid(exprCollation(argument)))
            return exprCollation(argument);
    }
    return InvalidOid;
}

Oid result_collation(Oid type, Oid input) {
    if (!type_is_collatable(type))
        return InvalidOid;
    return OidIsValid(input) ? input : DEFAULT_COLLATION_OID;
}

// Null if pg_catalog has no such function.
FuncExpr *resolve(const char *name, Exprs arguments) {
    Oid actual[FUNC_MAX_ARGS];
    for (int i = 0; i < arguments.size(); ++i)
        actual[i] = base_type(arguments[i]);
    Oid function = InvalidOid;
    Oid type = InvalidOid;
    Oid variadic_type = InvalidOid;
    Oid *declared = nullptr;
    bool returns_set = false;
    int variadic_count = 0;
    const FuncDetailCode found = func_get_detail(
        catalog_name(name), NIL, NIL, arguments.size(), actual, false, false, false, &function,
        &type, &returns_set, &variadic_count, &variadic_type, &declared, nullptr);
    if (found == FUNCDETAIL_NOTFOUND || found == FUNCDETAIL_MULTIPLE)
        return nullptr;
    type = enforce_generic_type_consistency(actual, declared, arguments.size(), type, false);
    Exprs coerced;
    for (int i = 0; i < arguments.size(); ++i) {
        // A cast to a pseudo-type would hide the type of a value with a modifier.
        const Oid wanted = IsPolymorphicType(declared[i]) ? actual[i] : declared[i];
        coerced.add(wanted == ANYOID ? arguments[i] : cast(arguments[i], wanted));
    }
    auto *expr = castNode(FuncExpr, call(function, type, coerced));
    expr->funcretset = returns_set;
    return expr;
}

}  // namespace

Node *yes() { return makeBoolConst(true, false); }
Node *no() { return makeBoolConst(false, false); }

Node *integer(int64 value) {
    return as_node(makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false,
                             FLOAT8PASSBYVAL));
}

Node *text_constant(const char *value) { return literal(value, TEXTOID); }

Node *literal(const char *value, Oid type) {
    auto *constant = castNode(Const, null_of(type));
    Oid input = InvalidOid;
    Oid parameter = InvalidOid;
    getTypeInputInfo(type, &input, &parameter);
    constant->constvalue = OidInputFunctionCall(input, pstrdup(value), parameter, -1);
    constant->constisnull = false;
    return as_node(constant);
}

Node *null_of(Oid type) { return as_node(makeNullConst(type, -1, get_typcollation(type))); }

Node *null_like(Node *expr) {
    return as_node(makeNullConst(base_type(expr), -1, exprCollation(expr)));
}

bool is_yes(Node *expr) { return is_boolean_constant(expr, true); }
bool is_no(Node *expr) { return is_boolean_constant(expr, false); }

bool is_null_constant(Node *expr) { return IsA(expr, Const) && castNode(Const, expr)->constisnull; }

Node *all_of(Exprs conditions) { return connect(AND_EXPR, conditions); }
Node *any_of(Exprs conditions) { return connect(OR_EXPR, conditions); }

Node *negation(Node *condition) {
    if (is_yes(condition) || is_no(condition))
        return makeBoolConst(is_no(condition), false);
    if (is_notclause(condition))
        return as_node(get_notclausearg(condition));
    return as_node(make_notclause(reinterpret_cast<Expr *>(condition)));
}

Exprs conjuncts(Node *condition) {
    check_stack_depth();
    if (condition == nullptr || is_yes(condition))
        return {};
    if (!is_andclause(condition))
        return {condition};
    List *terms = NIL;
    for (Node *term : Exprs(castNode(BoolExpr, condition)->args))
        terms = list_concat(terms, conjuncts(term).raw());
    return terms;
}

Node *is_null(Node *expr) { return null_test(expr, IS_NULL); }
Node *not_null(Node *expr) { return null_test(expr, IS_NOT_NULL); }
Node *is_true(Node *condition) { return boolean_test(condition, IS_TRUE); }
Node *is_false(Node *condition) { return boolean_test(condition, IS_FALSE); }

Node *choose(Node *condition, Node *then, Node *otherwise) {
    if (IsA(condition, Const))
        return is_yes(condition) ? then : otherwise;
    if (IsA(then, Const) && equal(then, otherwise))
        return then;
    CaseWhen *when = makeNode(CaseWhen);
    when->expr = reinterpret_cast<Expr *>(condition);
    when->result = reinterpret_cast<Expr *>(then);
    when->location = -1;
    CaseExpr *choice = makeNode(CaseExpr);
    choice->casetype = base_type(then);
    choice->casecollid = exprCollation(then);
    choice->args = ListOf<CaseWhen>{when}.raw();
    choice->defresult = reinterpret_cast<Expr *>(otherwise);
    choice->location = -1;
    return as_node(choice);
}

Node *only_if(Node *condition, Node *value) { return choose(condition, value, null_like(value)); }

Node *coalesce(Exprs values) {
    values = without_null_constants(values);
    if (values.size() == 1 || IsA(values[0], Const))
        return values[0];
    CoalesceExpr *expr = makeNode(CoalesceExpr);
    expr->coalescetype = base_type(values[0]);
    expr->coalescecollid = exprCollation(values[0]);
    expr->args = values.raw();
    expr->location = -1;
    return as_node(expr);
}

Node *least(Exprs values) { return extreme(IS_LEAST, values); }
Node *greatest(Exprs values) { return extreme(IS_GREATEST, values); }

Node *array_of(Exprs elements) {
    ArrayExpr *array = makeNode(ArrayExpr);
    array->element_typeid = base_type(elements[0]);
    array->array_typeid = get_array_type(array->element_typeid);
    array->array_collid = exprCollation(elements[0]);
    array->elements = elements.raw();
    array->location = -1;
    return as_node(array);
}

Node *row_of(Exprs fields) {
    RowExpr *row = makeNode(RowExpr);
    row->args = fields.raw();
    row->row_typeid = RECORDOID;
    row->row_format = COERCE_EXPLICIT_CALL;
    for (int i = 1; i <= fields.size(); ++i)
        row->colnames = lappend(row->colnames, makeString(psprintf("f%d", i)));
    row->location = -1;
    return as_node(row);
}

bool has_field_names(const RowExpr *row) {
    for (int i = 0; i < list_length(row->colnames); ++i) {
        if (strcmp(strVal(list_nth(row->colnames, i)), psprintf("f%d", i + 1)) != 0)
            return row->row_typeid == RECORDOID;
    }
    return false;
}

Node *element(Node *array, int position) {
    if (auto *listed = AS(ArrayExpr, array))
        return Exprs(listed->elements)[position - 1];
    SubscriptingRef *reference = makeNode(SubscriptingRef);
    reference->refcontainertype = exprType(array);
    reference->refelemtype = reference->refrestype = get_element_type(exprType(array));
    reference->reftypmod = -1;
    reference->refcollid = exprCollation(array);
    reference->refupperindexpr = Exprs{literal(psprintf("%d", position), INT4OID)}.raw();
    reference->refexpr = reinterpret_cast<Expr *>(array);
    return as_node(reference);
}

Node *op(Node *left, const char *name, Node *right) {
    auto *expr = castNode(
        OpExpr, make_op(make_parsestate(nullptr), catalog_name(name), left, right, nullptr, -1));
    expr->inputcollid = input_collation({left, right});
    expr->opcollid = result_collation(expr->opresulttype, expr->inputcollid);
    return as_node(expr);
}

Node *builtin(const char *name, Exprs arguments) {
    FuncExpr *expr = resolve(name, arguments);
    if (expr == nullptr)
        elog(ERROR, "pg_catalog has no function %s for these arguments", name);
    return as_node(expr);
}

Node *call(Oid function, Oid result_type, Exprs arguments) {
    const Oid collation = input_collation(arguments);
    return as_node(makeFuncExpr(function, result_type, arguments.raw(),
                                result_collation(result_type, collation), collation,
                                COERCE_EXPLICIT_CALL));
}

Node *cast(Node *expr, Oid type) {
    if (exprType(expr) == type)
        return expr;
    Node *converted = coerce_to_target_type(nullptr, expr, exprType(expr), type, -1,
                                            COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
    if (converted == nullptr)
        ereport(ERROR, (errcode(ERRCODE_CANNOT_COERCE),
                        errmsg("cannot cast type %s to %s", format_type_be(exprType(expr)),
                               format_type_be(type))));
    if (converted != expr && !IsA(converted, CollateExpr))
        exprSetCollation(converted, result_collation(type, exprCollation(expr)));
    return converted;
}

Node *with_type_of(Node *expr, Node *model) {
    if (exprType(expr) == exprType(model) && exprTypmod(expr) == exprTypmod(model) &&
        exprCollation(expr) == exprCollation(model))
        return expr;
    return as_node(makeRelabelType(reinterpret_cast<Expr *>(expr), exprType(model),
                                   exprTypmod(model), exprCollation(model), COERCE_IMPLICIT_CAST));
}

bool has_aggregate(const char *name, Node *argument) {
    const Oid type = base_type(argument);
    const FuncExpr *found = resolve(name, {argument});
    return found != nullptr && !type_is_array(type) &&
           (found->funcresulttype == type || type == VARCHAROID);
}

Node *aggregate(const char *name, Node *argument, Node *filter) {
    Node *function = builtin(name, argument != nullptr ? Exprs{argument} : Exprs{});
    if (is_no(filter) || (argument != nullptr && is_null_constant(argument)))
        return strcmp(name, "count") == 0 ? integer(0) : null_like(function);
    return as_aggregate(function, filter);
}

Node *as_aggregate(Node *call, Node *filter) {
    const auto *function = castNode(FuncExpr, call);
    Aggref *expr = makeNode(Aggref);
    expr->aggfnoid = function->funcid;
    expr->aggtype = function->funcresulttype;
    expr->aggcollid = function->funccollid;
    expr->inputcollid = function->inputcollid;
    for (Node *coerced : Exprs(function->args)) {
        expr->aggargtypes = lappend_oid(expr->aggargtypes, exprType(coerced));
        const auto position = static_cast<AttrNumber>(list_length(expr->aggargtypes));
        expr->args = lappend(expr->args, makeTargetEntry(reinterpret_cast<Expr *>(coerced),
                                                         position, nullptr, false));
    }
    expr->aggfilter = is_yes(filter) ? nullptr : reinterpret_cast<Expr *>(filter);
    expr->aggstar = function->args == NIL;
    expr->aggkind = AGGKIND_NORMAL;
    expr->aggno = expr->aggtransno = expr->location = -1;
    return as_node(expr);
}

Node *count_where(Node *filter) { return aggregate("count", nullptr, filter); }

Node *some_row(Node *condition) {
    return is_no(condition) ? no() : is_true(aggregate("bool_or", condition));
}

Node *every_row(Node *condition) { return negation(some_row(negation(condition))); }

Oid base_type(Node *expr) { return getBaseType(exprType(expr)); }
bool is_integer_type(Oid type) { return type == INT2OID || type == INT4OID || type == INT8OID; }
bool is_float_type(Oid type) { return type == FLOAT4OID || type == FLOAT8OID; }

bool is_number_type(Oid type) {
    return is_integer_type(type) || is_float_type(type) || type == NUMERICOID;
}

bool fits_in_array(Node *value) {
    const Oid type = exprType(value);
    // An int2vector has an array type, but array_agg takes it for an array itself.
    return type != RECORDOID && type == base_type(value) && OidIsValid(get_array_type(type)) &&
           !type_is_array(type);
}

bool is_builtin(Oid object) { return object < FirstGenbkiObjectId; }

bool is_one_of(const char *name, std::initializer_list<const char *> names) {
    for (const char *listed : names) {
        if (strcmp(name, listed) == 0)
            return true;
    }
    return false;
}

int node_count(Node *expr, int enough) {
    int count = 0;
    contains(expr, [&](Node * /*node*/) { return ++count >= enough; });
    return count;
}

}  // namespace uadb

#include "model/candidates.h"

#include "algebra/fallible.h"
#include "pg/calls.h"
#include "pg/ordering.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/catcache.h"
#include "utils/inval.h"
#include "utils/plancache.h"
#include "utils/syscache.h"
}

namespace uadb {

namespace {

Node *array_call(const char *name, std::initializer_list<Oid> declared, Oid type, Exprs arguments) {
    Node *result = call(extension_function(name, declared), type, arguments);
    if (type_is_collatable(type))
        exprSetCollation(result, exprCollation(arguments[0]));
    return folded(result);
}

Node *set_call(const char *name, Oid type, Exprs arrays) {
    const Oid function = arrays.size() == 1 ? extension_function(name, {ANYARRAYOID})
                                            : extension_function(name, {ANYARRAYOID, ANYOID});
    auto *set = castNode(FuncExpr, call(function, type, arrays));
    set->funcretset = true;
    return as_node(set);
}

// ALTER TYPE ... ADD VALUE invalidates no plan by itself.
void replan_when_enums_change() {
    static bool is_watching = false;
    if (!is_watching)
        CacheRegisterSyscacheCallback(
            ENUMOID, [](Datum, int, uint32) { ResetPlanCache(); }, 0);
    is_watching = true;
}

Node *enum_values(Oid type) {
    replan_when_enums_change();
    CatCList *labels = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
    const int count = labels->n_members;
    auto *values = make_array<Datum>(count);
    for (int i = 0; i < count; ++i)
        values[i] = ObjectIdGetDatum(
            reinterpret_cast<Form_pg_enum>(GETSTRUCT(&labels->members[i]->tuple))->oid);
    ReleaseSysCacheList(labels);
    const ArrayType *array = construct_array(values, count, type, sizeof(Oid), true, TYPALIGN_INT);
    return distinct_values(as_node(
        makeConst(get_array_type(type), -1, InvalidOid, -1, PointerGetDatum(array), false, false)));
}

}  // namespace

Node *folded(Node *expr) {
    const bool reads_nothing = !contains(expr, [](Node *node) {
        return IsA(node, Var) || IsA(node, SubLink) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
               IsA(node, GroupingFunc) || IsA(node, Param) || IsA(node, CaseTestExpr) ||
               (IsA(node, FuncExpr) && !is_extension_function(castNode(FuncExpr, node)->funcid) &&
                castNode(FuncExpr, node)->funcformat == COERCE_EXPLICIT_CALL &&
                node_can_fail(node));
    });
    Node *value = reads_nothing ? eval_const_expressions(nullptr, expr) : expr;
    return IsA(value, Const) ? value : expr;
}

Node *with_collation(Node *expr, Oid collation) {
    return with_type_of(expr, as_node(makeNullConst(exprType(expr), exprTypmod(expr), collation)));
}

Node *size_of(Node *array) { return array_call("_size", {ANYARRAYOID}, INT8OID, {array}); }

int constant_size(Node *array) {
    const auto *size = AS(Const, size_of(array));
    return size != nullptr && !size->constisnull ? static_cast<int>(DatumGetInt64(size->constvalue))
                                                 : -1;
}

Node *ranked(Exprs arguments) {
    return array_call("_ranked", {ANYARRAYOID, ANYOID, ANYOID}, exprType(arguments[0]), arguments);
}

Node *shares(Exprs arguments) {
    return array_call("_shares", {ANYARRAYOID, ANYOID, ANYOID}, FLOAT8ARRAYOID, arguments);
}

Node *distinct_values(Node *array) {
    // uadb.label_missing has stored them so.
    if (calls_symbol(array, "uadb_of_group"))
        return array;
    return array_call("_distinct", {ANYARRAYOID}, exprType(array), {array});
}

Node *values_of_type(Oid type) {
    if (type == BOOLOID)
        return literal("{f,t}", BOOLARRAYOID);
    return type_is_enum(type) ? enum_values(type) : nullptr;
}

Node *values_between(Node *array, Node *low, Node *high) {
    return array_call("_between", {ANYARRAYOID, ANYELEMENTOID, ANYELEMENTOID}, exprType(array),
                      {array, low, high});
}

Node *led_by(Node *first, Node *array) {
    return array_call("_led_by", {ANYARRAYOID, ANYELEMENTOID}, exprType(array), {array, first});
}

Node *extreme_value(Node *array, bool greatest) {
    return array_call("_extreme", {ANYARRAYOID, BOOLOID}, get_element_type(exprType(array)),
                      {array, greatest ? yes() : no()});
}

Node *first_of_each_part(Exprs arrays) {
    return set_call("_first_of_each_part", get_element_type(exprType(arrays[0])), arrays);
}

Node *places_of_each_part(Exprs arrays) {
    return set_call("_places_of_each_part", INT8ARRAYOID, arrays);
}

}  // namespace uadb

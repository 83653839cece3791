#include "pg/ordering.h"

#include "pg/identity.h"

extern "C" {
#include "access/nbtree.h"
#include "catalog/pg_collation.h"
#include "parser/parse_oper.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

static_assert(static_cast<int>(Comparison::less) == BTLessStrategyNumber &&
              static_cast<int>(Comparison::greater) == BTGreaterStrategyNumber);

// The order of these forms breaks ties between alternatives, so it must not change between
// versions. The text of a float depends on a setting, so the image must tell texts apart.
Node *sortable(Node *value) {
    const Oid type = base_type(value);
    if (is_ordered(type))
        return value;
    if (get_typtype(type) == TYPTYPE_BASE && !type_is_array(type)) {
        int16 length = 0;
        bool by_value = false;
        char alignment = 0;
        char delimiter = 0;
        Oid parameter = InvalidOid;
        Oid send = InvalidOid;
        get_type_io_data(type, IOFunc_send, &length, &by_value, &alignment, &delimiter, &parameter,
                         &send);
        if (OidIsValid(send))
            return call(send, BYTEAOID, {cast(value, type)});
    }
    Node *text = cast(value, TEXTOID);
    Node *image = builtin("encode", {image_of(value), text_constant("hex")});
    return only_if(not_null(value), array_of({text, with_type_of(image, text)}));
}

Key *key_on(Node *value, bool reversed) {
    value = sortable(value);
    SortGroupClause *order = makeNode(SortGroupClause);
    Oid less = InvalidOid;
    Oid greater = InvalidOid;
    get_sort_group_operators(exprType(value), true, true, true, &less, &order->eqop, &greater,
                             &order->hashable);
    order->sortop = reversed ? greater : less;
    return make<Key>(Key{value, order});
}

TypeCacheEntry *order_of(Node *value) {
    return lookup_type_cache(base_type(value),
                             TYPECACHE_BTREE_OPFAMILY | TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
}

// Whether converting one of the types to the other keeps the order of values. A timestamp in a gap
// of daylight saving time is read as later than the one after the gap.
bool compare_in_order(Oid left, Oid right) {
    const auto both = [=](std::initializer_list<Oid> types) {
        int found = 0;
        for (const Oid type : types)
            found += (type == left ? 1 : 0) + (type == right ? 1 : 0);
        return found == 2;
    };
    return left == right || both({INT2OID, INT4OID, INT8OID}) || both({FLOAT4OID, FLOAT8OID}) ||
           both({NAMEOID, TEXTOID}) || both({DATEOID, TIMESTAMPOID}) ||
           both({DATEOID, TIMESTAMPTZOID});
}

}  // namespace

bool Key::descends() const { return order->sortop == order_of(value)->gt_opr; }

bool Key::uses_default_order() const {
    return descends() || order->sortop == order_of(value)->lt_opr;
}

Exprs values_of(Keys keys) {
    return keys.map([](Key *key) { return key->value; });
}

// The server takes any anonymous record for ordered, and fails later if a field is not.
bool is_ordered(Oid type) {
    return type != RECORDOID && type != RECORDARRAYOID &&
           OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr);
}

Key *ascending(Node *value) { return key_on(value, false); }
Key *descending(Node *value) { return key_on(value, true); }

Node *compare(Node *left, Comparison how, Node *right) {
    if (is_null_constant(left) || is_null_constant(right))
        return null_of(BOOLOID);
    const TypeCacheEntry *order = order_of(left);
    const Oid input = order->btree_opintype;
    const Oid operator_id =
        get_opfamily_member(order->btree_opf, input, input, static_cast<int16>(how));
    if (!OidIsValid(operator_id))
        elog(ERROR, "type %s cannot be compared", format_type_be(exprType(left)));
    const Oid operand = get_typtype(input) == TYPTYPE_PSEUDO ? base_type(left) : input;
    auto *expr = castNode(OpExpr, make_opclause(operator_id, BOOLOID, false,
                                                reinterpret_cast<Expr *>(cast(left, operand)),
                                                reinterpret_cast<Expr *>(cast(right, operand)),
                                                InvalidOid, exprCollation(left)));
    if (!OidIsValid(expr->inputcollid) && type_is_collatable(operand))
        expr->inputcollid = C_COLLATION_OID;
    set_opfuncid(expr);
    return as_node(expr);
}

Node *same(Node *left, Node *right) {
    if (is_null_constant(left) || is_null_constant(right))
        return all_of({is_null(left), is_null(right)});
    if (!is_ordered(base_type(left)))
        return identical(left, right);
    Node *distinct = compare(left, Comparison::equal, right);
    NodeSetTag(distinct, T_DistinctExpr);
    return negation(distinct);
}

Comparison comparison_in(Node *expr) {
    auto *comparison = AS(OpExpr, expr);
    if (comparison == nullptr || list_length(comparison->args) != 2)
        return Comparison::none;
    const Oid family = order_of(get_leftop(comparison))->btree_opf;
    for (Node *operand : Exprs(comparison->args)) {
        if (!OidIsValid(family) || order_of(operand)->btree_opf != family ||
            (!IsA(operand, Const) && exprCollation(operand) != comparison->inputcollid))
            return Comparison::none;
    }
    Oid left_type = InvalidOid;
    Oid right_type = InvalidOid;
    op_input_types(comparison->opno, &left_type, &right_type);
    if (!compare_in_order(left_type, right_type))
        return Comparison::none;
    const Oid negator = get_negator(comparison->opno);
    if (OidIsValid(negator) && get_op_opfamily_strategy(negator, family) == BTEqualStrategyNumber)
        return Comparison::not_equal;
    return static_cast<Comparison>(get_op_opfamily_strategy(comparison->opno, family));
}

Node *recompare(Node *comparison, Node *left, Comparison how, Node *right) {
    auto *model = castNode(OpExpr, comparison);
    Oid left_type = InvalidOid;
    Oid right_type = InvalidOid;
    op_input_types(model->opno, &left_type, &right_type);
    const Oid operator_id = get_opfamily_member(order_of(get_leftop(model))->btree_opf, left_type,
                                                right_type, static_cast<int16>(how));
    if (!OidIsValid(operator_id) || is_null_constant(left) || is_null_constant(right))
        return null_of(BOOLOID);
    return as_node(make_opclause(operator_id, BOOLOID, false, reinterpret_cast<Expr *>(left),
                                 reinterpret_cast<Expr *>(right), InvalidOid, model->inputcollid));
}

bool is_equality(Node *expr) {
    auto *comparison = AS(OpExpr, expr);
    if (comparison == nullptr || list_length(comparison->args) != 2)
        return false;
    const Oid type = exprType(get_leftop(comparison));
    const bool means_equal =
        is_builtin(comparison->opno) || comparison_in(expr) == Comparison::equal ||
        comparison->opno == lookup_type_cache(getBaseType(type), TYPECACHE_EQ_OPR)->eq_opr;
    return means_equal &&
           (op_hashjoinable(comparison->opno, type) || op_mergejoinable(comparison->opno, type));
}

bool is_comparison(Oid operator_id) { return get_op_btree_interpretation(operator_id) != NIL; }

}  // namespace uadb

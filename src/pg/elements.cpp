#include "pg/elements.h"

#include "pg/ordering.h"

extern "C" {
#include "catalog/pg_collation.h"
#include "utils/datum.h"
#include "utils/typcache.h"
}

namespace uadb {

ValueOrder::ValueOrder(Oid type, Oid collation) : type(type), collation_(collation) {
    TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_CMP_PROC_FINFO);
    length = entry->typlen;
    is_by_value = entry->typbyval;
    alignment = entry->typalign;
    if (is_ordered(getBaseType(type)) && OidIsValid(entry->cmp_proc_finfo.fn_oid))
        compare_ = &entry->cmp_proc_finfo;
    if (!OidIsValid(collation_) && OidIsValid(entry->typcollation))
        collation_ = C_COLLATION_OID;
}

int ValueOrder::by_value(Datum one, Datum other) const {
    return compare_ != nullptr ? DatumGetInt32(FunctionCall2Coll(compare_, collation_, one, other))
                               : by_image(one, other);
}

int ValueOrder::by_image(Datum one, Datum other) const {
    if (is_by_value) {
        // The bits beyond the type's length are not part of the value.
        const int unused = BITS_PER_BYTE * (static_cast<int>(sizeof(Datum)) - length);
        return (one << unused > other << unused) - (one << unused < other << unused);
    }
    const char *left = DatumGetPointer(one);
    const char *right = DatumGetPointer(other);
    if (length != -1)
        return length > 0 ? memcmp(left, right, length) : strcmp(left, right);
    const size_t left_size = VARSIZE_ANY_EXHDR(left);
    const size_t right_size = VARSIZE_ANY_EXHDR(right);
    const int sign = memcmp(VARDATA_ANY(left), VARDATA_ANY(right), Min(left_size, right_size));
    return sign != 0 ? sign : (left_size > right_size) - (left_size < right_size);
}

Elements::Elements(Datum array, const ValueOrder *order) : order(order) {
    ArrayType *whole = DatumGetArrayTypeP(array);
    if (ARR_ELEMTYPE(whole) != order->type &&
        getBaseType(ARR_ELEMTYPE(whole)) != getBaseType(order->type))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("the array has elements of type %s, not %s",
                               format_type_be(ARR_ELEMTYPE(whole)), format_type_be(order->type))));
    deconstruct_array(whole, ARR_ELEMTYPE(whole), order->length, order->is_by_value,
                      order->alignment, &values, &nulls, &count);
}

ArrayType *array_from(const ValueOrder *order, Datum *values, bool *nulls, int count) {
    int first = 1;
    return construct_md_array(values, nulls, 1, &count, &first, order->type, order->length,
                              order->is_by_value, order->alignment);
}

ValueOrder order_of_argument(FunctionCallInfo call, int position, bool is_array) {
    const Oid declared = get_fn_expr_argtype(call->flinfo, position);
    const Oid type = is_array && OidIsValid(declared) ? get_base_element_type(declared) : declared;
    if (!OidIsValid(type))
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("argument %d of %s must be an array of a known type", position + 1,
                               get_func_name(call->flinfo->fn_oid))));
    const auto *written = AS(FuncExpr, call->flinfo->fn_expr);
    return {type,
            written != nullptr ? exprCollation(Exprs(written->args)[position]) : call->fncollation};
}

}  // namespace uadb

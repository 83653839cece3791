#include "pg/identity.h"

#include "pg/calls.h"
#include "pg/distribution.h"

extern "C" {
#include "access/nbtree.h"
#include "utils/typcache.h"
}

namespace uadb {

namespace {

bool class_promises_identity(Oid type, Oid collation) {
    const TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY);
    if (!is_ordered(type) || (type_is_collatable(type) && !OidIsValid(collation)))
        return false;
    const Oid input = entry->btree_opintype;
    const Oid promise = get_opfamily_proc(entry->btree_opf, input, input, BTEQUALIMAGE_PROC);
    return OidIsValid(promise) &&
           DatumGetBool(OidFunctionCall1Coll(promise, collation, ObjectIdGetDatum(input)));
}

bool has_exact_equality(Oid type, int32 modifier, Oid collation) {
    check_stack_depth();
    type = getBaseTypeAndTypmod(type, &modifier);
    if (type_is_array(type))
        return has_exact_equality(get_element_type(type), modifier, collation);
    switch (type) {
        // A modifier sets the scale or the padding.
        case NUMERICOID:
            return modifier >= 0;
        case BPCHAROID:
            return modifier >= 0 && class_promises_identity(TEXTOID, collation);
        // Catalogs made before PostgreSQL 15.5 make a false promise for it.
        case INTERVALOID:
            return false;
        case INT4RANGEOID:
        case INT8RANGEOID:
        case DATERANGEOID:
        case TSRANGEOID:
        case TSTZRANGEOID:
            return true;
        default:
            return class_promises_identity(type, collation);
    }
}

Node *binary_image(Node *value) {
    if (is_null_constant(value))
        return null_of(BYTEAOID);
    return call(extension_function("image", {ANYELEMENTOID}), BYTEAOID, {value});
}

}  // namespace

bool equal_implies_identical(Node *expr) {
    return has_exact_equality(exprType(expr), exprTypmod(expr), exprCollation(expr));
}

Node *image_of(Node *value) { return equal_implies_identical(value) ? value : binary_image(value); }

Key *by_image(Node *value) { return ascending(image_of(value)); }

Node *identical(Node *left, Node *right) {
    const auto modifier = [](Node *value) {
        int32 found = exprTypmod(value);
        getBaseTypeAndTypmod(exprType(value), &found);
        return found;
    };
    const int32 common = modifier(left) == modifier(right) ? modifier(left) : -1;
    if (is_null_constant(left) || is_null_constant(right) ||
        has_exact_equality(base_type(left), common, exprCollation(left)))
        return same(left, right);
    return same(binary_image(left), binary_image(right));
}

Node *all_identical(Node *value, Node *filter) {
    // Citus cannot run a part of an aggregate that takes any type on its workers.
    if (has_citus()) {
        Node *text = coalesce({builtin("encode", {binary_image(value), text_constant("hex")}),
                               text_constant("NULL")});
        return same(aggregate("min", text, filter), aggregate("max", text, filter));
    }
    const Oid function = extension_function("all_identical", {ANYELEMENTOID});
    return as_aggregate(call(function, BOOLOID, {value}), filter);
}

}  // namespace uadb

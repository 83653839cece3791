// Comparing, sorting and grouping values of any type by its default operator class.
#pragma once

#include "pg/expr.h"

namespace uadb {

// A value to sort, group or partition by, with the operators to use.
struct Key {
    Node *value;
    SortGroupClause *order;

    Key *with(Node *other) const { return make<Key>(Key{other, order}); }
    bool descends() const;
    bool uses_default_order() const;
    bool is_sortable() const { return OidIsValid(order->sortop); }
};
using Keys = ListOf<Key>;

Exprs values_of(Keys keys);

enum class Comparison { none, less, less_equal, equal, greater_equal, greater, not_equal };

bool is_ordered(Oid type);

// The keys put NULLs last, and order a type that has no order by a form that tells its values
// apart.
Key *ascending(Node *value);
Key *descending(Node *value);

// Both sides have one ordered type.
Node *compare(Node *left, Comparison how, Node *right);

// IS NOT DISTINCT FROM. Values of a type with no order must be identical.
Node *same(Node *left, Node *right);

// What `expr` asks of the default order of its operands, if it is such a comparison.
Comparison comparison_in(Node *expr);

// Such a comparison, asking something else of other operands of the same types.
Node *recompare(Node *comparison, Node *left, Comparison how, Node *right);

// Whether `expr` asks that its operands be equal, and rows can be hashed or merged on it.
bool is_equality(Node *expr);

// Whether the operator is in any B-tree operator family, or is the negator of one that is.
bool is_comparison(Oid operator_id);

}  // namespace uadb

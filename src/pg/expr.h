// Expression builders. They fold constants, so a flag that is plainly true costs nothing, and they
// take functions and operators from pg_catalog or a type's operator class, never the search path.
#pragma once

#include "pg/nodes.h"

namespace uadb {

Node *yes();
Node *no();
Node *integer(int64 value);
Node *text_constant(const char *value);
Node *literal(const char *value, Oid type);
Node *null_of(Oid type);
Node *null_like(Node *expr);

bool is_yes(Node *expr);
bool is_no(Node *expr);
bool is_null_constant(Node *expr);

Node *all_of(Exprs conditions);
Node *any_of(Exprs conditions);
Node *negation(Node *condition);
// The AND-ed terms of a condition, which may be null.
Exprs conjuncts(Node *condition);

// These never give NULL. A composite value is null only if it is null as a whole.
Node *is_null(Node *expr);
Node *not_null(Node *expr);
Node *is_true(Node *condition);
Node *is_false(Node *condition);

Node *choose(Node *condition, Node *then, Node *otherwise);
// `value` where the condition holds, or else NULL.
Node *only_if(Node *condition, Node *value);
Node *coalesce(Exprs values);
// As in SQL, these skip NULLs.
Node *least(Exprs values);
Node *greatest(Exprs values);
Node *array_of(Exprs elements);
Node *row_of(Exprs fields);
// Whether it is an anonymous row whose fields have other names than ROW() would give them.
bool has_field_names(const RowExpr *row);
Node *element(Node *array, int position);

Node *op(Node *left, const char *name, Node *right);
Node *builtin(const char *name, Exprs arguments);
// A call with arguments that need no coercion.
Node *call(Oid function, Oid result_type, Exprs arguments);
Node *cast(Node *expr, Oid type);
// `expr` with exactly the type modifier and collation of `model`, which has its type.
Node *with_type_of(Node *expr, Node *model);

// Whether pg_catalog has an aggregate `name` that returns the type of `argument`, like min.
bool has_aggregate(const char *name, Node *argument);
Node *aggregate(const char *name, Node *argument, Node *filter = yes());
// The call of an aggregate function, from what call() gives for it.
Node *as_aggregate(Node *call, Node *filter = yes());
Node *count_where(Node *filter);
// bool_or and bool_and, false and true over no rows.
Node *some_row(Node *condition);
Node *every_row(Node *condition);

Oid base_type(Node *expr);
bool is_integer_type(Oid type);
bool is_float_type(Oid type);
bool is_number_type(Oid type);
// Whether array_agg and subscripting give the value back as it is.
bool fits_in_array(Node *value);

// Whether the function, operator or type is built into the server.
bool is_builtin(Oid object);
bool is_one_of(const char *name, std::initializer_list<const char *> names);

// The number of nodes in `expr`, counted no further than `enough`.
int node_count(Node *expr, int enough);

}  // namespace uadb

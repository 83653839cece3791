// The terms of a condition, taken one by one: what a filter needs to know of them.
#pragma once

#include "operators/subquery_rules.h"

namespace uadb {

// The rules of the subqueries in `term` that are followed into other worlds.
ListOf<SubqueryRules> subqueries_in(Node *term);
// Whether an EXISTS, ANY or ALL is among them.
bool has_quantified_subquery(Node *term);
// Whether it has a subquery that can raise an error.
bool has_fallible_subquery(Node *term);

// Whether the term, which cannot fail, is true as carried. Never NULL.
Node *is_true_as_carried(Node *term);

// Conditions for WHERE that a row passes unless the terms, which cannot fail, are true in no world.
// A sure row is tested by the terms themselves, so the planner's estimates stay as they were:
//
//   x > 1 AND x < 5    becomes    (x > 1 AND x < 5) OR (x is not fixed AND its bounds allow both)
Exprs may_be_true(Exprs terms);

// The terms in the order in which the planner would test them: the cheapest first.
Exprs in_order_of_cost(Exprs terms);

}  // namespace uadb

// The conditions under which a row is derived, for exact mode. Each is a text that is computed with
// the row; NULL is true. Its first character says what it is:
//
//   c<condition>               a condition in SQL
//   v<place>/<variable>        the variable has its listed value at this place
//   x<place>/<count>/<record>  the x-tuple or key has this one of its alternatives
//   ?                          something that the solver cannot model
#pragma once

#include "model/alternatives.h"

namespace uadb {

enum class LineageTag : char { condition = 'c', value = 'v', alternative = 'x', unknown = '?' };

// NULL if one of the parts is.
Node *concatenation(Exprs parts);

Node *lineage_condition(Node *condition);
Node *lineage_value(Node *variable, Node *place);
Node *lineage_unknown();

// A row for each alternative. A positive query has its fewest rows where every record that can be
// absent is, so those are left out.
Source traced_alternatives(const Marked &marked, const Alternatives &alternatives);

}  // namespace uadb

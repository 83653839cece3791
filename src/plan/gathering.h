// Forms of a statement that read Citus's tables through WITH queries. Citus computes those first,
// and then treats their rows as being on every server.
//
//     SELECT ... WHERE EXISTS (SELECT FROM r WHERE p > 0 AND b = a)
//
//     WITH gathered AS MATERIALIZED (SELECT b, p FROM r WHERE p > 0)
//     SELECT ... WHERE EXISTS (SELECT FROM gathered WHERE p > 0 AND b = a)
#pragma once

#include "pg/nodes.h"

namespace uadb {

// These take and return the server's form, and leave `statement` as it is.

// With the tables of sublinks and LATERAL subqueries gathered. Null if there are none.
Query *with_subqueries_gathered(const Query *statement);
// With all tables gathered. The rest of a SELECT is a WITH query too, which Citus runs in one
// piece.
Query *with_all_gathered(const Query *statement);
// WITH whole AS MATERIALIZED (statement) SELECT * FROM whole. Null if it changes or locks rows.
Query *beneath_plain_select(const Query *statement);

}  // namespace uadb

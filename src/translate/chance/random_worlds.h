// A query on a random world: each marker gives way to the outcome that its record has there.
//
//   SELECT uadb.impute(age, 30, 18, 65) FROM t WHERE uadb.is_ti(p)
//   SELECT coalesce(age, <18 to 65, by the cell's draw>) FROM t WHERE <the row's draw> < p
//
// The rest of the query stays as it is written, so this is right for all of SELECT.
#pragma once

#include "translate/scope.h"

namespace uadb {

// Has the statement read the world that the setting uadb.world names. It is changed in place.
void read_chosen_world(Query *query, Statement *statement);

struct SampledRows {
    Block *block = nullptr;
    // An integer from 1 to uadb.samples.
    Node *world = nullptr;
    Exprs columns;
};

// The query's answer in each sampled world. Its markers have their records (row_keys.h), and it is
// changed in place. Groupings that the tracer can read are computed once, and not for each world.
SampledRows in_sampled_worlds(Query *query, const Scope *outer);

// In such a query, a row marker's level has a term of WHERE that names its world. Null for any
// other term.
Node *world_named_by(Node *term);

}  // namespace uadb

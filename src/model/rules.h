// What uadb.check looks for beneath a marker. Each rule is a query that returns (id, problem) for
// all that breaks it.
#pragma once

#include "pg/calls.h"
#include "pg/lazy.h"

namespace uadb {

class Rules {
public:
    Call marker;
    // Over the Vars of the marker's level.
    Exprs arguments;
    // Tells a row from the others in a report.
    LazyExpr row_identity;
    // A SELECT of these expressions on each row that the marker is applied to. Null if the rows
    // depend on an outer query's.
    Function<const char *(Exprs columns)> select;

    // `rest` follows the FROM item "marked", whose columns are `names`.
    void add(const char *id_and_problem, Exprs columns, const char *names, const char *rest);
    // Reports `value` for each row that is not `valid`.
    void require_of_each(Node *id, Node *valid, const char *problem, Node *value);

    ListOf<const char> queries;
};

// For the table of markers.
void independent_rules(Rules *rules);
void optional_rules(Rules *rules);
void x_tuple_rules(Rules *rules);
void repair_rules(Rules *rules);
void label_rules(Rules *rules);
void level_rules(Rules *rules);
void ctable_rules(Rules *rules);
void impute_rules(Rules *rules);
void approx_rules(Rules *rules);
void one_of_rules(Rules *rules);

// The NOTICE for a weight of uadb.is_repair that looks like a second column of the key.
void advise_on_weight(const Call &marker);

}  // namespace uadb

// The query that a user hands to uadb.clean_first or uadb.report, made fit to stand in FROM.
#pragma once

#include "pg/lazy.h"

namespace uadb {

struct AskedQuery {
    struct Column {
        const char *name;
        // How a level around the query refers to it.
        const char *reference;
        Oid type;
    };

    // As the user wrote it.
    const char *text;
    // A FROM item with the columns, and then the sort keys that the query does not select.
    const char *from;
    ListOf<Column> columns;
    ListOf<Column> sort_keys;
    // The query's ORDER BY for a level around it; empty if it has none.
    const char *order_by;
    // Analysed, with its views not yet expanded.
    Query *query;
};

// The text may have IS clauses. Columns that call inspectors are left out, since they would seal
// the level; any other use of one is refused in the name of `function`.
AskedQuery asked_query(const char *text, const char *function);

// Returns false, with the statement undone, if it raises an error of this SQLSTATE class.
bool try_to_run(Function<void()> statement, int error_class);

// The references to the columns, separated by commas.
const char *references_to(ListOf<AskedQuery::Column> columns);

}  // namespace uadb

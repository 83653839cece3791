#include "analyze/view_check.h"

#include "analyze/label.h"
#include "pg/trees.h"
#include "translate/placement.h"
#include "translate/statement.h"

extern "C" {
#include "rewrite/rewriteHandler.h"
#include "utils/guc.h"
}

namespace uadb {

void check_placement_within(Query *query) { each_query(query, check_placement); }

void check_readable(const Query *view) {
    // A dump is restored with this setting off, and must be restored whole.
    if (!check_function_bodies)
        return;
    Query *query = copy_of(view);
    // As a subquery, it is labelled as it will be for its readers.
    push_down(query);
    append_label(query, "c");
    for (Query *expanded : ListOf<Query>(QueryRewrite(query)))
        rewrite_statement(expanded, true, false);
}

}  // namespace uadb

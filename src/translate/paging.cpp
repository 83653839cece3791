#include "translate/paging.h"

#include "flags/facts.h"
#include "pg/notice.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// Tools ask for LIMIT 0 to learn the columns.
bool keeps_some_rows(Node *limit) {
    return limit != nullptr && !is_null_constant(strip_implicit_coercions(limit)) &&
           !equal(strip_implicit_coercions(limit), literal("0", INT4OID));
}

// ORDER BY random() misleads nobody.
bool is_doubtful(Node *key) {
    const Cell *cell = symbol_of(key) != nullptr ? symbol_of(key)->cell : nullptr;
    const bool is_random =
        cell != nullptr && cell->expression != nullptr && varies(cell->expression);
    return !is_random && !is_yes(fixed(key));
}

}  // namespace

void advise_on_limit(const Scope *scope, Keys order) {
    const Query *query = scope->query;
    if (scope->parent->query != nullptr || scope->statement->as_text ||
        !keeps_some_rows(query->limitCount))
        return;
    for (Node *key : values_of(order)) {
        if (!is_doubtful(key))
            continue;
        notify_once(
            query->stmt_location, "LIMIT follows an ORDER BY on a doubtful value",
            "A true label says that the row is in the answer before LIMIT, and not that it "
            "is among the first in every world.",
            "To have the label say that, write SELECT * FROM (... ORDER BY ... LIMIT n) t.");
        return;
    }
}

}  // namespace uadb

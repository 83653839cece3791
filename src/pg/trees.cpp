#include "pg/trees.h"

#include "pg/query.h"

extern "C" {
#include "catalog/pg_class.h"
#include "optimizer/planner.h"
#include "parser/parse_node.h"
}

namespace uadb {

Permissions *permissions_in(const Query * /*query*/, const RangeTblEntry *entry) {
    return permissions_of(entry);
}

Permissions *permissions_of(const RangeTblEntry *entry) {
    return const_cast<RangeTblEntry *>(entry);
}

void require_select(RangeTblEntry *entry, Oid role) {
    entry->requiredPerms = ACL_SELECT;
    entry->checkAsUser = role;
}

void require_select(Query * /*query*/, const ParseState *parser, Oid role) {
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(parser->p_rtable))
        require_select(entry, role);
}

void forget_selected_columns(RangeTblEntry *entry) { entry->selectedCols = nullptr; }

RangeTblEntry *view_entry(const Query *query) {
    RangeTblEntry *first = query->rtable != NIL ? entry_at(query, 1) : nullptr;
    const bool is_view = first != nullptr && first->rtekind == RTE_RELATION &&
                         first->relkind == RELKIND_VIEW && !first->inFromCl;
    return is_view ? first : nullptr;
}

Oid view_reader(const Query *query) { return entry_at(query, 2)->checkAsUser; }

Query *in_common_form(const Query *statement, Function<Query *(Query *)> work) {
    return work(copy_of(statement));
}

Query *to_common_form(Query *query) { return query; }

PlannedStmt *plan_alone(const Query *query) {
    return standard_planner(copy_of(query), "", 0, nullptr);
}

Query *with_groups_in_place(Query *query) { return query; }

}  // namespace uadb

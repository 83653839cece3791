#include "translate/marker_context.h"

#include "pg/query.h"
#include "translate/from.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Two references with the same name may be to different WITH queries, and the other way round.
char *identity_of(const Cte *cte) {
    Node *body = cte->definition->ctequery;
    bool stands_alone = true;
    each_entry(castNode(Query, body), 0, [&](RangeTblEntry *entry, Index /*depth*/) {
        stands_alone &= entry->rtekind != RTE_CTE;
    });
    return stands_alone ? nodeToString(body) : psprintf("%p", cte->definition);
}

// The FROM item and the marker, without the names and the columns that this reader happens to use.
Node *identity_of(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    Query *holder = new_select();
    holder->rtable = ListOf<RangeTblEntry>{copy_of(entry)}.raw();
    holder->havingQual = as_node(copy_of(marker.expr));
    ChangeVarNodes(as_node(holder), only_item_index(scope->query), 1, 0);
    each_entry(holder, 0, [=](RangeTblEntry *part, Index depth) {
        part->alias = part->eref = nullptr;
        forget_selected_columns(part);
        if (part->rtekind != RTE_CTE || part->ctelevelsup < depth)
            return;
        if (const Cte *cte = scope->up(part->ctelevelsup - depth)->cte(part->ctename))
            part->ctename = identity_of(cte);
        part->ctelevelsup = 0;
    });
    return as_node(holder);
}

bool is_correlated(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    return !survey_entry(entry, scope).outer.empty() ||
           contains(as_node(marker.expr), [](Node *node) {
               return IsA(node, SubLink) ||
                      (IsA(node, Var) && castNode(Var, node)->varlevelsup > 0);
           });
}

// The server notes whose privileges apply on each table and view that a query names.
Oid reader_of(const RangeTblEntry *entry, const Query *query) {
    while (entry->rtekind == RTE_SUBQUERY && entry->subquery->rtable != NIL) {
        const RangeTblEntry *view = view_entry(entry->subquery);
        entry = view != nullptr ? view : entry_at(entry->subquery, 1);
    }
    if (entry->rtekind == RTE_RELATION)
        return permissions_of(entry)->checkAsUser;
    return view_entry(query) != nullptr ? view_reader(query) : InvalidOid;
}

}  // namespace

MarkerContext *marker_context_of(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    auto *around = make<MarkerContext>();
    around->worlds = scope->statement->worlds;
    around->reader = reader_of(entry, scope->query);
    if (!is_correlated(marker, entry, scope))
        around->identity = identity_of(marker, entry, scope);
    around->again = [=] {
        Scope *apart = scope->copy();
        apart->runs = yes();
        Marked fresh;
        read_marked(marker, apart, Mode::guessed, [&fresh](const Marked &marked) {
            fresh = marked;
            return Source{marked.input};
        });
        return fresh;
    };
    return around;
}

}  // namespace uadb

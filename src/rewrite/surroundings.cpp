#include "rewrite/surroundings.h"

#include "pg/levels.h"
#include "rewrite/from.h"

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
    ChangeVarNodes(as_node(holder), only_item(scope->query), 1, 0);
    each_entry(holder, 0, [=](RangeTblEntry *part, Index depth) {
        part->alias = part->eref = nullptr;
        part->selectedCols = nullptr;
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

// The server notes on each table that a view names whose privileges apply. A view's own query
// begins with an entry for the view, as its reader named it, and then one as its owner would.
Oid reader_of(const RangeTblEntry *entry, const Query *query) {
    while (entry->rtekind == RTE_SUBQUERY && entry->subquery->rtable != NIL)
        entry = entry_at(entry->subquery, 1);
    if (entry->rtekind == RTE_RELATION)
        return entry->checkAsUser;
    return OidIsValid(view_defined_by(query)) ? entry_at(query, 2)->checkAsUser : InvalidOid;
}

}  // namespace

Surroundings *surroundings_of(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    auto *around = make<Surroundings>();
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

#include "translate/marker_context.h"

#include "pg/hashing.h"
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

// Takes out the names and the columns that this reader happens to use.
Node *anonymous(Query *holder, const Scope *scope) {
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

// What a node says beside its children, without object ids.
uint64 own_hash(Node *node, uint64 hash) {
    if (const auto *var = AS(Var, node))
        return text_hash(psprintf("%d.%d", var->varlevelsup, var->varattno), hash);
    if (const auto *constant = AS(Const, node); constant != nullptr && !constant->constisnull)
        return image_hash(constant->constvalue, constant->consttype, hash);
    if (const auto *function = AS(FuncExpr, node))
        return text_hash(get_func_name(function->funcid), hash);
    if (const auto *function = AS(Aggref, node))
        return text_hash(get_func_name(function->aggfnoid), hash);
    if (const auto *operation = AS(OpExpr, node))
        return text_hash(get_opname(operation->opno), hash);
    const auto *entry = AS(RangeTblEntry, node);
    if (entry != nullptr && entry->rtekind == RTE_CTE && entry->ctename[0] == '{')
        return static_cast<uint64>(seed_of(static_cast<Node *>(stringToNode(entry->ctename)))) ^
               hash;
    if (entry == nullptr || entry->rtekind != RTE_RELATION)
        return hash;
    const char *schema = get_namespace_name_or_temp(get_rel_namespace(entry->relid));
    return text_hash(get_rel_name(entry->relid), text_hash(schema, hash));
}

void add_to_hash(Node *node, uint64 *hash) {
    *hash = own_hash(node, *hash);
    const auto add = [=](Node *part) {
        add_to_hash(part, hash);
        return false;
    };
    if (auto *query = AS(Query, node))
        any_part(query, add, QTW_EXAMINE_RTES_BEFORE);
    else if (!IsA(node, RangeTblEntry))
        any_child(node, add);
}

bool is_correlated(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    return !survey_entry(entry, scope).outer.empty() ||
           contains(as_node(marker.expr), [](Node *node) {
               return IsA(node, SubLink) ||
                      (IsA(node, Var) && castNode(Var, node)->varlevelsup > 0);
           });
}

}  // namespace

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

Node *row_identity(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    Query *holder = new_select();
    holder->rtable = ListOf<RangeTblEntry>{copy_of(entry)}.raw();
    holder->havingQual = as_node(copy_of(marker.expr));
    ChangeVarNodes(as_node(holder), only_item_index(scope->query), 1, 0);
    return anonymous(holder, scope);
}

// Two calls that are written alike are two cells, so each has its number among such calls.
Node *cell_identity(const Call &marker, const char *name, const Scope *scope) {
    int earlier = 0;
    contains(as_node(scope->query->targetList), [&](Node *node) {
        earlier += equal(node, marker.expr) ? 1 : 0;
        return node == as_node(marker.expr);
    });
    Query *holder = copy_of(scope->query);
    holder->havingQual =
        row_of({as_node(copy_of(marker.expr)), text_constant(name), integer(earlier)});
    return anonymous(holder, scope);
}

int64 seed_of(Node *identity) {
    uint64 hash = 0;
    add_to_hash(identity, &hash);
    return static_cast<int64>(hash);
}

MarkerContext *marker_context_of(const Call &marker, RangeTblEntry *entry, const Scope *scope) {
    auto *around = make<MarkerContext>();
    around->worlds = scope->statement->worlds;
    around->reader = reader_of(entry, scope->query);
    if (!is_correlated(marker, entry, scope))
        around->identity = row_identity(marker, entry, scope);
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

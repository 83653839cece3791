#include "inspect/marked_rows.h"

#include "pg/expr.h"
#include "pg/query.h"
#include "translate/placement.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_constraint.h"
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "rewrite/prs2lock.h"
#include "utils/acl.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
}

#include "analyze/label.h"

namespace uadb {
namespace {

int source_index(const Query *level) {
    return linitial_node(RangeTblRef, level->jointree->fromlist)->rtindex;
}

Query *definition_of(Oid relation) {
    Relation opened = relation_open(relation, AccessShareLock);
    Query *definition = nullptr;
    for (int i = 0; opened->rd_rules != nullptr && i < opened->rd_rules->numLocks; ++i) {
        const RewriteRule *rule = opened->rd_rules->rules[i];
        if (rule->event == CMD_SELECT)
            definition = copy_of(linitial_node(Query, rule->actions));
    }
    relation_close(opened, NoLock);
    return definition;
}

bool reads_cte(Query *query) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        found = found || entry->rtekind == RTE_CTE;
    });
    return found;
}

bool has_outer_references(Query *query, int levels_above) {
    for (int up = 1; up <= levels_above; ++up)
        if (contain_vars_of_level(as_node(query), up))
            return true;
    return false;
}

class Finder {
public:
    ListOf<MarkedRows> found() const { return found_; }

    void visit_relation(Oid relation) {
        if (list_member_oid(visited_, relation))
            return;
        visited_ = lappend_oid(visited_, relation);
        if (Query *definition = definition_of(relation))
            visit_level(definition, {});
    }

private:
    void visit_level(Query *level, ListOf<Query> enclosing) {
        CHECK_FOR_INTERRUPTS();
        check_placement(level);
        for (Node *term : conjuncts(level->jointree->quals))
            if (call_of(term).role == Role::row_marker)
                found_.add(make<MarkedRows>(MarkedRows{call_of(term), level, enclosing}));

        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable))
            if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW)
                visit_relation(entry->relid);
        const auto visit_subquery = [&](Node *node) {
            if (auto *subquery = AS(Query, node))
                visit_level(subquery, ListOf<Query>{level} + enclosing);
            return false;
        };
        any_part(
            level, [&](Node *part) { return contains(part, visit_subquery); },
            QTW_IGNORE_JOINALIASES);
    }

    List *visited_ = NIL;
    ListOf<MarkedRows> found_;
};

}  // namespace

RangeTblEntry *MarkedRows::source() const { return entry_at(level, source_index(level)); }

Node *MarkedRows::row_identity() const {
    RangeTblEntry *entry = source();
    const Bitmapset *key = nullptr;
    if (entry->rtekind == RTE_RELATION) {
        if (pg_class_aclcheck(entry->relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
            return null_of(TEXTOID);
        Oid constraint = InvalidOid;
        key = get_primary_key_attnos(entry->relid, true, &constraint);
    }
    List *columns = NIL;
    expandRTE(entry, source_index(level), 0, -1, false, nullptr, &columns);
    Exprs fields;
    for (Var *column : ListOf<Var>(columns))
        if (key == nullptr ||
            bms_is_member(column->varattno - FirstLowInvalidHeapAttributeNumber, key))
            fields.add(as_node(column));
    return fields.size() == 1 ? fields[0] : row_of(fields);
}

const char *MarkedRows::select(Exprs columns) const {
    Query *query = new_select();
    query->rtable = level->rtable;
    query->cteList = level->cteList;
    query->hasRecursive = level->hasRecursive;
    query->jointree = makeFromExpr(level->jointree->fromlist, nullptr);
    for (Node *column : columns)
        add_target(query, column, "value");

    if (reads_cte(query)) {
        for (const Query *outer : enclosing) {
            if (has_outer_references(query, enclosing.size()))
                return nullptr;
            push_down(query);
            query->cteList = outer->cteList;
            query->hasRecursive = outer->hasRecursive;
        }
    }
    // The deparser takes locks through the tree, and scribbles on it.
    return has_outer_references(query, enclosing.size()) ? nullptr
                                                         : pg_get_querydef(copy_of(query), false);
}

ListOf<MarkedRows> marked_rows_beneath(Oid relation) {
    Finder finder;
    finder.visit_relation(relation);
    return finder.found();
}

}  // namespace uadb

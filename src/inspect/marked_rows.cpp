#include "inspect/marked_rows.h"

#include "pg/expr.h"
#include "pg/query.h"
#include "translate/guesses.h"
#include "translate/placement.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_constraint.h"
#include "optimizer/optimizer.h"
#include "optimizer/prep.h"
#include "parser/parse_relation.h"
#include "rewrite/prs2lock.h"
#include "utils/acl.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
}

#include "analyze/label.h"

namespace uadb {
namespace {

// 0 if the level has no FROM.
int source_index(const Query *level) {
    const Relids items = get_relids_in_jointree(as_node(level->jointree), false);
    return bms_is_empty(items) ? 0 : bms_next_member(items, -1);
}

Query *definition_of(Oid relation) {
    Relation opened = try_relation_open(relation, AccessShareLock);
    if (opened == nullptr)
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
                        errmsg("relation with OID %u does not exist", relation)));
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

// The keys of groups and windows stay in the select list, unseen.
void add_clauses_before_cells(Query *query, const MarkedRows &rows) {
    const Query *level = rows.level;
    query->jointree->quals = level->jointree->quals;
    if (is_grouped(level) && !rows.is_on_groups)
        return;
    query->groupClause = level->groupClause;
    query->groupingSets = level->groupingSets;
    query->windowClause = level->windowClause;
    for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        entry = flatCopyTargetEntry(entry);
        entry->resjunk = true;
        entry->resno = static_cast<AttrNumber>(list_length(query->targetList) + 1);
        query->targetList = lappend(query->targetList, entry);
    }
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
        Query *ungrouped = with_groups_in_place(level);
        visit_cells(as_node(ungrouped->targetList), {{}, ungrouped, enclosing, is_grouped(level)});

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

    // What uadb.label_missing has stored is valid, and no other query can read it.
    void visit_cells(Node *node, MarkedRows rows) {
        if (node == nullptr)
            return;
        rows.marker = call_of(node);
        if (rows.marker.role == Role::cell_marker && !contains(node, is_stored_guess))
            found_.add(make<MarkedRows>(rows));
        rows.is_on_groups = rows.is_on_groups && !IsA(node, Aggref);
        any_child(node, [&](Node *child) {
            visit_cells(child, rows);
            return false;
        });
    }

    List *visited_ = NIL;
    ListOf<MarkedRows> found_;
};

}  // namespace

RangeTblEntry *MarkedRows::source() const {
    return source_index(level) != 0 ? entry_at(level, source_index(level)) : nullptr;
}

Node *MarkedRows::row_identity() const {
    RangeTblEntry *entry = source();
    if (is_on_groups || entry == nullptr) {
        const Exprs keys = get_sortgrouplist_exprs(level->groupClause, level->targetList);
        return keys.empty() ? null_of(TEXTOID) : keys.size() == 1 ? keys[0] : row_of(keys);
    }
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
    if (marker.role == Role::cell_marker)
        add_clauses_before_cells(query, *this);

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

#include "plan/gathering.h"

#include "algebra/fallible.h"
#include "pg/distribution.h"
#include "pg/expr.h"
#include "pg/query.h"

extern "C" {
#include "access/relation.h"
#include "access/sysattr.h"
#include "rewrite/rewriteManip.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// The Vars in and beneath a query level that read its entry `index`.
class Readers {
public:
    Readers(Query *level, int index, int flags) : index_(index) {
        any_part(
            level, [this](Node *part) { return find(part, 0); }, flags);
    }

    ListOf<Var> vars() const { return vars_; }

private:
    bool find(Node *node, Index depth) {
        auto *var = AS(Var, node);
        if (var != nullptr && static_cast<int>(var->varno) == index_ && var->varlevelsup == depth)
            vars_.add(var);
        if (auto *query = AS(Query, node))
            return any_part(query, [=](Node *part) { return find(part, depth + 1); });
        return any_child(node, [=](Node *child) { return find(child, depth); });
    }

    int index_;
    ListOf<Var> vars_;
};

// The numbers by which a join lists the columns of its side `index`. Null if that is in no join.
List **listed_columns(Query *level, Node *item, int index) {
    check_stack_depth();
    const auto *from = AS(FromExpr, item);
    const auto *join = AS(JoinExpr, item);
    if (join != nullptr && entry_index(join->larg) == index)
        return &entry_at(level, join->rtindex)->joinleftcols;
    if (join != nullptr && entry_index(join->rarg) == index)
        return &entry_at(level, join->rtindex)->joinrightcols;
    if (from == nullptr && join == nullptr)
        return nullptr;
    for (Node *part : from != nullptr ? Exprs(from->fromlist) : Exprs{join->larg, join->rarg}) {
        if (List **found = listed_columns(level, part, index))
            return found;
    }
    return nullptr;
}

// The terms of WHERE that can as well be tested once more, beforehand, on the table alone.
Node *own_filter(const Query *level, int index) {
    const auto reads_more = [=](Node *node) {
        const auto *var = AS(Var, node);
        return IsA(node, SubLink) || IsA(node, CurrentOfExpr) || aggregate_level(node) >= 0 ||
               (var != nullptr && (static_cast<int>(var->varno) != index || var->varlevelsup > 0));
    };
    bool is_in_join = true;
    for (const Node *item : Exprs(level->jointree->fromlist))
        is_in_join &= entry_index(item) != index;
    // The condition of a MERGE is that of an outer join.
    if (is_in_join || level->commandType == CMD_MERGE)
        return nullptr;
    Exprs terms;
    for (Node *term : conjuncts(level->jointree->quals)) {
        if (!contains(term, reads_more) && !is_volatile(term) && !contains(term, node_can_fail))
            terms.add(copy_of(term));
    }
    return terms.empty() ? nullptr : all_of(terms);
}

// A query of the table's columns, to which the level's Vars are renumbered. It has all those that a
// join lists, since the deparser pairs them up by position; those that nothing reads are NULL.
Query *select_from_table(Query *level, int index) {
    Query *body = new_select();
    RangeTblEntry *table = copy_of(entry_at(level, index));
    add_from_item(body, table);
    body->jointree->quals = own_filter(level, index);
    ChangeVarNodes(as_node(table->securityQuals), index, 1, 0);
    ChangeVarNodes(body->jointree->quals, index, 1, 0);
    body->hasSubLinks = has_sublinks(body);

    Bitmapset *read = nullptr;
    for (const Var *var : Readers(level, index, QTW_IGNORE_JOINALIASES).vars())
        read = bms_add_member(read, var->varattno);
    const Bitmapset *selected = permissions_of(table)->selectedCols;
    List **listed = listed_columns(level, as_node(level->jointree), index);
    Relation relation = relation_open(table->relid, NoLock);
    auto *places = make_array<TargetEntry *>(relation->rd_att->natts + 1);
    for (int number = 1; number <= relation->rd_att->natts; ++number) {
        const FormData_pg_attribute *column = TupleDescAttr(relation->rd_att, number - 1);
        const bool is_listed = listed != nullptr && list_member_int(*listed, number);
        // The columns of USING, and of a join's whole row, are read through the join's list.
        const bool is_read = bms_is_member(number, read) ||
                             (is_listed && !column->attisdropped &&
                              bms_is_member(number - FirstLowInvalidHeapAttributeNumber, selected));
        if (!is_read && !is_listed)
            continue;
        Node *value = is_read ? as_node(makeVar(1, column->attnum, column->atttypid,
                                                column->atttypmod, column->attcollation, 0))
                              : null_of(BOOLOID);
        places[number] = add_target(body, value, NameStr(column->attname));
    }
    relation_close(relation, NoLock);
    if (body->targetList == NIL)
        add_target(body, yes(), "present");

    for (Var *var : Readers(level, index, 0).vars()) {
        const Var *renumbered = makeVarFromTargetEntry(index, places[var->varattno]);
        if (static_cast<int>(var->varnosyn) == index)
            var->varattnosyn = renumbered->varattno;
        var->varattno = renumbered->varattno;
        var->vartype = renumbered->vartype;
        var->vartypmod = renumbered->vartypmod;
        var->varcollid = renumbered->varcollid;
    }
    for (int i = 0; listed != nullptr && i < list_length(*listed); ++i)
        lfirst_int(list_nth_cell(*listed, i)) = places[list_nth_int(*listed, i)]->resno;
    return body;
}

class Gathering {
public:
    Gathering(Query *statement, bool takes_all) : statement_(statement) {
        visit(statement, 0, takes_all);
    }

    // Null if there was nothing to gather.
    Query *result() const {
        statement_->cteList = list_concat_copy(gathered_->cteList, statement_->cteList);
        return gathered_->cteList != NIL ? statement_ : nullptr;
    }

private:
    void visit(Query *query, int depth, bool gathers) {
        const auto visit_sublink = [=](Node *node) {
            if (auto *subquery = AS(Query, node))
                visit(subquery, depth + 1, true);
            return false;
        };
        any_part(
            query, [&](Node *part) { return contains(part, visit_sublink); },
            QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
        for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList))
            visit(castNode(Query, cte->ctequery), depth + 1, gathers);
        for (int index = 1; index <= list_length(query->rtable); ++index) {
            RangeTblEntry *entry = entry_at(query, index);
            if (entry->rtekind == RTE_SUBQUERY)
                visit(entry->subquery, depth + 1, gathers || entry->lateral);
            else if (gathers && can_gather(query, index))
                gather(query, index, depth);
        }
    }

    // A WITH query has no system columns, and its rows are of another type. Nor has it the primary
    // key by which a grouping may read further columns.
    static bool can_gather(Query *query, int index) {
        const RangeTblEntry *entry = entry_at(query, index);
        if (!is_citus_table(entry) || !entry->inFromCl || entry->tablesample != nullptr ||
            index == query->resultRelation || query->rowMarks != NIL ||
            query->constraintDeps != NIL || reads_outer_query(entry))
            return false;
        for (const Var *var : Readers(query, index, 0).vars()) {
            if (var->varattno <= 0)
                return false;
        }
        return true;
    }

    // A sublink in a policy of row security may by now read a WITH query of the statement.
    static bool reads_outer_query(const RangeTblEntry *entry) {
        bool found = false;
        contains(as_node(entry->securityQuals), [&](Node *node) {
            if (auto *subquery = AS(Query, node)) {
                each_entry(subquery, 0, [&](const RangeTblEntry *inner, Index depth) {
                    found |= inner->rtekind == RTE_CTE && inner->ctelevelsup > depth;
                });
            }
            return false;
        });
        return found;
    }

    CommonTableExpr *cte_for(Query *body) {
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(gathered_->cteList)) {
            if (equal(cte->ctequery, body))
                return cte;
        }
        const char *name = numbered_name("uadb_gathered", list_length(gathered_->cteList) + 1);
        CommonTableExpr *cte = add_cte(gathered_, name, body);
        cte->ctematerialized = CTEMaterializeAlways;
        return cte;
    }

    void gather(Query *query, int index, int depth) {
        Query *body = select_from_table(query, index);
        CommonTableExpr *cte = cte_for(body);
        ++cte->cterefcount;
        RangeTblEntry *entry = entry_at(query, index);
        *entry = *cte_entry(cte->ctename, depth);
        describe_cte(entry, body);
    }

    Query *statement_;
    // Only holds the new WITH queries.
    Query *gathered_ = new_select();
};

// A WITH query keeps the order of its rows.
Query *select_from_whole(Query *statement) {
    if (statement->commandType != CMD_SELECT || statement->hasModifyingCTE ||
        statement->rowMarks != NIL || outputs_of(statement).empty())
        return nullptr;
    Query *query = new_select();
    select_from_cte(query, "uadb_whole", statement, false);
    linitial_node(CommonTableExpr, query->cteList)->ctematerialized = CTEMaterializeAlways;
    copy_statement_fields(statement, query);
    statement->utilityStmt = nullptr;
    const ListOf<TargetEntry> outputs = outputs_of(statement);
    for (int i = 0; i < outputs.size(); ++i)
        outputs_of(query)[i]->resname = outputs[i]->resname;
    return query;
}

}  // namespace

Query *with_subqueries_gathered(const Query *statement) {
    return in_common_form(statement, [](Query *copy) { return Gathering(copy, false).result(); });
}

Query *with_all_gathered(const Query *statement) {
    return in_common_form(statement, [](Query *copy) {
        Query *whole = select_from_whole(copy);
        Query *outermost = whole != nullptr ? whole : copy;
        Gathering(outermost, true).result();
        return outermost;
    });
}

Query *beneath_plain_select(const Query *statement) {
    return in_common_form(statement, &select_from_whole);
}

}  // namespace uadb

#include "pg/query.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "mb/pg_wchar.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

Node *table_reference(int index) {
    RangeTblRef *reference = makeNode(RangeTblRef);
    reference->rtindex = index;
    return as_node(reference);
}

Node *join_of(Query *query, JoinType type, Node *left, Node *right, Node *condition) {
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_JOIN;
    entry->jointype = type;
    entry->eref = makeAlias("unnamed_join", NIL);
    entry->inFromCl = true;
    query->rtable = lappend(query->rtable, entry);

    JoinExpr *join = makeNode(JoinExpr);
    join->jointype = type;
    join->larg = left;
    join->rarg = right;
    join->quals = condition;
    join->rtindex = list_length(query->rtable);
    return as_node(join);
}

String *column_name(const TargetEntry *entry) {
    return makeString(pstrdup(entry->resname != nullptr ? entry->resname : "?column?"));
}

}  // namespace

Query *new_select() {
    Query *query = makeNode(Query);
    query->commandType = CMD_SELECT;
    query->querySource = QSRC_ORIGINAL;
    query->canSetTag = true;
    query->jointree = makeFromExpr(NIL, nullptr);
    // As the parser leaves it: the planner adds LIMIT 1 for min and max, and any other option
    // would act there as WITH TIES.
    query->limitOption = LIMIT_OPTION_COUNT;
    return query;
}

ListOf<TargetEntry> outputs_of(const Query *query) {
    const bool writes = query->commandType != CMD_SELECT && query->commandType != CMD_UNKNOWN;
    ListOf<TargetEntry> outputs;
    for (TargetEntry *entry :
         ListOf<TargetEntry>(writes ? query->returningList : query->targetList)) {
        if (!entry->resjunk)
            outputs.add(entry);
    }
    return outputs;
}

RangeTblEntry *entry_at(const Query *query, int index) {
    return list_nth_node(RangeTblEntry, query->rtable, index - 1);
}

int entry_index(const Node *item) {
    return IsA(item, JoinExpr) ? reinterpret_cast<const JoinExpr *>(item)->rtindex
                               : reinterpret_cast<const RangeTblRef *>(item)->rtindex;
}

bool has_sublinks(Query *query) {
    return any_part(
        query,
        [](Node *part) { return contains(part, [](Node *node) { return IsA(node, SubLink); }); },
        QTW_IGNORE_RC_SUBQUERIES);
}

bool is_grouped(const Query *query) {
    return query->hasAggs || query->groupClause != NIL || query->groupingSets != NIL ||
           query->havingQual != nullptr;
}

int only_item_index(const Query *query) {
    return linitial_node(RangeTblRef, query->jointree->fromlist)->rtindex;
}

int leftmost_arm(const Query *query) {
    Node *leftmost = query->setOperations;
    while (IsA(leftmost, SetOperationStmt))
        leftmost = castNode(SetOperationStmt, leftmost)->larg;
    return castNode(RangeTblRef, leftmost)->rtindex;
}

Oid view_defined_by(const Query *query) {
    return view_entry(query) != nullptr ? view_entry(query)->relid : InvalidOid;
}

int aggregate_level(const Node *node) {
    if (const auto *aggregate = AS(Aggref, node))
        return static_cast<int>(aggregate->agglevelsup);
    const auto *grouping = AS(GroupingFunc, node);
    return grouping != nullptr ? static_cast<int>(grouping->agglevelsup) : -1;
}

bool reads_work_table(Query *query) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index depth) {
        found |= entry->self_reference && entry->ctelevelsup > depth;
    });
    return found;
}

RangeTblEntry *unread_entry(const RangeTblEntry *entry) {
    auto *unread = make<RangeTblEntry>(*entry);
    unread->securityQuals = NIL;
    unread->tablesample = nullptr;
    unread->inh = unread->inFromCl = unread->lateral = false;
    return copy_of(unread);
}

void copy_statement_fields(const Query *original, Query *rewritten) {
    rewritten->queryId = original->queryId;
    rewritten->querySource = original->querySource;
    rewritten->canSetTag = original->canSetTag;
    rewritten->utilityStmt = original->utilityStmt;
    rewritten->hasModifyingCTE = original->hasModifyingCTE;
    rewritten->hasRowSecurity = original->hasRowSecurity;
    rewritten->stmt_location = original->stmt_location;
    rewritten->stmt_len = original->stmt_len;
}

const char *numbered_name(const char *name, int number) {
    constexpr int room_for_number = 12;
    const int length =
        pg_mbcliplen(name, static_cast<int>(strlen(name)), NAMEDATALEN - room_for_number);
    return psprintf("%.*s_%d", length, name, number);
}

TargetEntry *add_target(Query *query, Node *expr, const char *name) {
    const int position = list_length(query->targetList) + 1;
    if (position > MaxTupleAttributeNumber)
        ereport(ERROR,
                (errcode(ERRCODE_TOO_MANY_COLUMNS),
                 errmsg("labelling this query needs more than %d columns at one level",
                        MaxTupleAttributeNumber),
                 errhint("Select fewer uncertain columns, or store them with uadb.materialize.")));
    const char *unique = strlen(name) < NAMEDATALEN ? name : numbered_name(name, position);
    for (const TargetEntry *other : ListOf<TargetEntry>(query->targetList)) {
        if (other->resname != nullptr && strcmp(other->resname, unique) == 0)
            unique = numbered_name(unique, position);
    }
    TargetEntry *entry = makeTargetEntry(reinterpret_cast<Expr *>(expr),
                                         static_cast<AttrNumber>(position), pstrdup(unique), false);
    query->targetList = lappend(query->targetList, entry);
    return entry;
}

int add_from_item(Query *query, RangeTblEntry *entry) {
    query->rtable = lappend(query->rtable, entry);
    const int index = list_length(query->rtable);
    query->jointree->fromlist = lappend(query->jointree->fromlist, table_reference(index));
    return index;
}

void join_items(Query *query, JoinType type, Node *condition) {
    const Exprs items = query->jointree->fromlist;
    query->jointree->fromlist = Exprs{join_of(query, type, items[0], items[1], condition)}.raw();
}

void left_join_entry(Query *query, int index, Node *condition) {
    Node *joined = nullptr;
    for (Node *item : Exprs(query->jointree->fromlist))
        joined = joined == nullptr ? item : join_of(query, JOIN_INNER, joined, item, nullptr);
    query->jointree->fromlist = Exprs{joined, table_reference(index)}.raw();
    join_items(query, JOIN_LEFT, condition);
}

RangeTblEntry *subquery_entry(const char *name) {
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_SUBQUERY;
    entry->alias = makeAlias(name, NIL);
    entry->eref = makeAlias(name, NIL);
    entry->inFromCl = true;
    return entry;
}

void name_columns(RangeTblEntry *entry, const Query *subquery) {
    const ListOf<TargetEntry> targets = subquery->targetList;
    for (int i = list_length(entry->eref->colnames); i < targets.size() && !targets[i]->resjunk;
         ++i)
        entry->eref->colnames = lappend(entry->eref->colnames, column_name(targets[i]));
    // A verbatim query may repeat a name, and the deparser renames only declared columns.
    if (entry->alias != nullptr)
        entry->alias->colnames = list_copy(entry->eref->colnames);
}

RangeTblEntry *add_arm(Query *query) {
    RangeTblEntry *entry = subquery_entry("arm");
    entry->inFromCl = false;
    query->rtable = lappend(query->rtable, entry);
    Node *arm = table_reference(list_length(query->rtable));
    if (query->setOperations == nullptr) {
        query->setOperations = arm;
        return entry;
    }
    SetOperationStmt *both = makeNode(SetOperationStmt);
    both->op = SETOP_UNION;
    both->all = true;
    both->larg = query->setOperations;
    both->rarg = arm;
    query->setOperations = as_node(both);
    return entry;
}

void add_union_column(Query *query, Node *model, const char *name) {
    for (auto *step = AS(SetOperationStmt, query->setOperations); step != nullptr;
         step = AS(SetOperationStmt, step->larg)) {
        step->colTypes = lappend_oid(step->colTypes, exprType(model));
        step->colTypmods = lappend_int(step->colTypmods, exprTypmod(model));
        step->colCollations = lappend_oid(step->colCollations, exprCollation(model));
    }
    const auto position = static_cast<AttrNumber>(list_length(query->targetList) + 1);
    add_target(
        query,
        as_node(makeVar(1, position, exprType(model), exprTypmod(model), exprCollation(model), 0)),
        name);
}

RangeTblEntry *cte_entry(const char *name, int levels_up) {
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    entry->rtekind = RTE_CTE;
    entry->ctename = pstrdup(name);
    entry->ctelevelsup = levels_up;
    entry->eref = makeAlias(name, NIL);
    entry->inFromCl = true;
    return entry;
}

void describe_cte(RangeTblEntry *entry, const Query *body) {
    for (const TargetEntry *output : outputs_of(body)) {
        Node *expr = as_node(output->expr);
        entry->eref->colnames =
            lappend(entry->eref->colnames,
                    makeString(pstrdup(numbered_name(strVal(column_name(output)), output->resno))));
        entry->coltypes = lappend_oid(entry->coltypes, exprType(expr));
        entry->coltypmods = lappend_int(entry->coltypmods, exprTypmod(expr));
        entry->colcollations = lappend_oid(entry->colcollations, exprCollation(expr));
    }
}

CommonTableExpr *add_cte(Query *query, const char *name, Query *body) {
    RangeTblEntry *described = cte_entry(name, 0);
    describe_cte(described, body);
    CommonTableExpr *cte = makeNode(CommonTableExpr);
    cte->ctename = pstrdup(name);
    cte->ctequery = as_node(body);
    cte->location = -1;
    cte->aliascolnames = cte->ctecolnames = described->eref->colnames;
    cte->ctecoltypes = described->coltypes;
    cte->ctecoltypmods = described->coltypmods;
    cte->ctecolcollations = described->colcollations;
    query->cteList = lappend(query->cteList, cte);
    return cte;
}

void each_reader(Query *owner, const CommonTableExpr *cte, Function<void(RangeTblEntry *)> visit) {
    each_entry(owner, 0, [=](RangeTblEntry *entry, Index depth) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup == depth &&
            strcmp(entry->ctename, cte->ctename) == 0)
            visit(entry);
    });
}

void select_from_cte(Query *query, const char *name, Query *body, bool recursive) {
    CommonTableExpr *cte = add_cte(query, name, body);
    cte->cterefcount = 1;
    query->hasRecursive = cte->cterecursive = recursive;
    RangeTblEntry *entry = cte_entry(name, 0);
    describe_cte(entry, body);
    const int index = add_from_item(query, entry);
    for (TargetEntry *output : outputs_of(body))
        add_target(query, as_node(makeVarFromTargetEntry(index, output)),
                   strVal(column_name(output)));
}

Query *select_from_recursion(const CommonTableExpr *cte) {
    auto *body = castNode(Query, copy_of(cte->ctequery));
    IncrementVarSublevelsUp(as_node(body), 1, 1);
    each_entry(body, 0, [=](RangeTblEntry *entry, Index depth) {
        if (entry->self_reference && entry->ctelevelsup == depth + 2 &&
            strcmp(entry->ctename, cte->ctename) == 0)
            entry->ctelevelsup = depth + 1;
    });
    Query *query = new_select();
    select_from_cte(query, cte->ctename, body, true);
    // Its reference to itself knows the columns by these names.
    linitial_node(CommonTableExpr, query->cteList)->aliascolnames = cte->ctecolnames;
    entry_at(query, 1)->eref->colnames = cte->ctecolnames;
    return query;
}

int written_count(Node *clause) {
    const auto *count = AS(Const, clause != nullptr ? strip_implicit_coercions(clause) : nullptr);
    const bool is_plain = count != nullptr && !count->constisnull && count->consttype == INT4OID;
    return is_plain ? DatumGetInt32(count->constvalue) : -1;
}

}  // namespace uadb

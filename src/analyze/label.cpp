#include "analyze/label.h"

#include <utility>

#include "pg/calls.h"

extern "C" {
#include "access/htup_details.h"
#include "mb/pg_wchar.h"
#include "parser/parse_relation.h"
}

namespace uadb {
namespace {

using Targets = ListOf<TargetEntry>;

// After the CTEs of the level `depth` above `node` have moved one level up.
void follow_ctes(Node *node, Index depth) {
    if (auto *entry = AS(RangeTblEntry, node)) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup + 1 == depth)
            ++entry->ctelevelsup;
        return;
    }
    auto *query = AS(Query, node);
    auto descend = [&](Node *child) {
        follow_ctes(child, query != nullptr ? depth + 1 : depth);
        return false;
    };
    if (query != nullptr)
        any_part(query, descend, QTW_EXAMINE_RTES_BEFORE);
    else
        any_child(node, descend);
}

bool is_values(const Query *query) {
    return list_length(query->rtable) == 1 &&
           linitial_node(RangeTblEntry, query->rtable)->rtekind == RTE_VALUES;
}

// A set operation or VALUES has no select list or WHERE of its own, so it goes beneath a SELECT.
// ORDER BY and LIMIT stay outermost, where they only page, and so does WITH, which may write.
void make_plain_select(Query *query) {
    if (query->setOperations == nullptr && !is_values(query))
        return;
    Query *inner = push_down(query);

    // Only VALUES can sort by further expressions. Their Vars fit the subquery as they are.
    Targets visible;
    for (TargetEntry *target : Targets(inner->targetList)) {
        if (target->resjunk) {
            query->targetList = lappend(query->targetList, target);
            continue;
        }
        std::swap(Targets(query->targetList)[visible.size()]->ressortgroupref,
                  target->ressortgroupref);
        visible.add(target);
    }
    inner->targetList = visible.raw();

    std::swap(query->sortClause, inner->sortClause);
    std::swap(query->limitCount, inner->limitCount);
    std::swap(query->limitOffset, inner->limitOffset);
    std::swap(query->limitOption, inner->limitOption);
    std::swap(query->cteList, inner->cteList);
    std::swap(query->hasRecursive, inner->hasRecursive);
    std::swap(query->hasModifyingCTE, inner->hasModifyingCTE);
    query->hasSubLinks = inner->hasSubLinks;
    query->hasTargetSRFs = std::exchange(inner->hasTargetSRFs, false);
    follow_ctes(as_node(inner), 0);
}

char *unused_name(const char *wanted, List *taken) {
    const int length = static_cast<int>(strlen(wanted));
    char *name = pstrdup(wanted);
    for (int added = 1; list_member(taken, makeString(name)); ++added) {
        if (added == NAMEDATALEN - 1)
            ereport(ERROR, (errcode(ERRCODE_DUPLICATE_COLUMN),
                            errmsg("no name like \"%s\" is free for the label column", wanted),
                            errhint("Set uadb.label_column.")));
        const int kept = pg_mbcliplen(wanted, length, NAMEDATALEN - 1 - added);
        name = static_cast<char *>(palloc0(NAMEDATALEN));
        memcpy(name, wanted, kept);
        memset(name + kept, '_', added);
    }
    return name;
}

Expr *inspector_call(Oid function, Exprs arguments, Oid input_collation) {
    return &makeFuncExpr(function, BOOLOID, arguments.raw(), InvalidOid, input_collation,
                         COERCE_EXPLICIT_CALL)
                ->xpr;
}

}  // namespace

void replace_query(Query *query, const Query *other) {
    const Query statement = *query;
    *query = *other;
    query->querySource = statement.querySource;
    query->queryId = statement.queryId;
    query->canSetTag = statement.canSetTag;
    query->stmt_location = statement.stmt_location;
    query->stmt_len = statement.stmt_len;
}

Query *push_down(Query *query) {
    auto *inner = makeNode(Query);
    *inner = *query;
    inner->queryId = 0;

    ParseState *state = make_parsestate(nullptr);
    ParseNamespaceItem *item =
        addRangeTableEntryForSubquery(state, inner, makeAlias("answer", NIL), false, true);
    auto *reference = makeNode(RangeTblRef);
    reference->rtindex = item->p_rtindex;

    auto *outer = makeNode(Query);
    outer->commandType = CMD_SELECT;
    outer->rtable = state->p_rtable;
    outer->jointree = makeFromExpr(list_make1(reference), nullptr);
    outer->targetList = expandNSItemAttrs(state, item, 0, false, -1);
    replace_query(query, outer);
    return inner;
}

void append_label(Query *query, const char *name, List *taken) {
    make_plain_select(query);
    if (list_length(query->targetList) >= MaxTupleAttributeNumber)
        ereport(ERROR, (errcode(ERRCODE_TOO_MANY_COLUMNS),
                        errmsg("target lists can have at most %d entries, including the label",
                               MaxTupleAttributeNumber)));

    Targets visible;
    Targets junk;
    taken = list_copy(taken);
    for (TargetEntry *target : Targets(query->targetList)) {
        (target->resjunk ? junk : visible).add(target);
        if (!target->resjunk && target->resname != nullptr)
            taken = lappend(taken, makeString(target->resname));
    }
    Expr *label = inspector_call(extension_function("certain", {}), {}, InvalidOid);
    visible.add(makeTargetEntry(label, 0, unused_name(name, taken), false));

    query->targetList = (visible + junk).raw();
    AttrNumber position = 0;
    for (TargetEntry *target : Targets(query->targetList))
        target->resno = ++position;
}

void add_answers_term(Query *query, const char *kind, bool exact) {
    make_plain_select(query);
    const Oid collation = get_typcollation(TEXTOID);
    Const *kind_argument =
        makeConst(TEXTOID, -1, collation, -1, CStringGetTextDatum(kind), false, false);
    Node *term =
        as_node(inspector_call(extension_function("answers", {TEXTOID, BOOLOID}),
                               {as_node(kind_argument), makeBoolConst(exact, false)}, collation));
    Node *&where = query->jointree->quals;
    if (is_andclause(where))
        castNode(BoolExpr, where)->args = lappend(castNode(BoolExpr, where)->args, term);
    else
        where = make_and_qual(where, term);
}

}  // namespace uadb

#include "translate/unread_windows.h"

#include "algebra/fallible.h"
#include "algebra/search.h"
#include "pg/query.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

bool has_window_call(Node *expr) {
    return contains(expr, [](Node *node) { return IsA(node, WindowFunc); });
}

// A marker's records are known by the whole rows of its level.
bool has_marker(const Query *level) {
    return row_marker_of(level).expr != nullptr ||
           contains(as_node(level->targetList),
                    [](Node *node) { return call_of(node).role == Role::cell_marker; });
}

bool may_lose_windows(const RangeTblEntry *entry) {
    Query *query = entry->subquery;
    return entry->rtekind == RTE_SUBQUERY && query->hasWindowFuncs &&
           query->distinctClause == NIL && !query->hasTargetSRFs && !has_marker(query) &&
           lacks_label(query);
}

// The numbers of the item's columns that the level reads, with 0 for the whole row.
Bitmapset *columns_read(Query *level, int index) {
    Bitmapset *columns = nullptr;
    for (Node *clause : {as_node(level->targetList), as_node(level->jointree), level->havingQual}) {
        if (clause == nullptr)
            continue;
        map_vars(flatten_join_alias_vars(level, clause), 0, [&](Var *var, Index depth) {
            if (var->varlevelsup == depth && var->varno == index)
                columns = bms_add_member(columns, Max(var->varattno, 0));
            return as_node(var);
        });
    }
    return columns;
}

Query *with_only(const Bitmapset *columns, const Query *written) {
    auto *query = make<Query>(*written);
    const auto kept = [=](TargetEntry *entry) {
        Node *expr = as_node(entry->expr);
        if (entry->resjunk || entry->ressortgroupref != 0 || bms_is_member(entry->resno, columns) ||
            !has_window_call(expr) || is_volatile(expr))
            return entry;
        TargetEntry *empty = flatCopyTargetEntry(entry);
        empty->expr = reinterpret_cast<Expr *>(
            makeNullConst(exprType(expr), exprTypmod(expr), exprCollation(expr)));
        return empty;
    };
    query->targetList = ListOf<TargetEntry>(written->targetList).map(kept).raw();
    query->hasWindowFuncs = has_window_call(as_node(query->targetList));
    if (!query->hasWindowFuncs)
        query->windowClause = NIL;
    return query;
}

}  // namespace

Query *without_unread_windows(Query *level) {
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if (entry->lateral)
            return level;
    }
    for (int index = 1; index <= list_length(level->rtable); ++index) {
        const RangeTblEntry *written = entry_at(level, index);
        if (!may_lose_windows(written) || has_marker(level))
            continue;
        const Bitmapset *columns = columns_read(level, index);
        if (bms_is_member(0, columns))
            continue;
        auto *entry = make<RangeTblEntry>(*written);
        entry->subquery = with_only(columns, written->subquery);
        level = make<Query>(*level);
        level->rtable = list_copy(level->rtable);
        ListOf<RangeTblEntry>(level->rtable).set(index - 1, entry);
    }
    return level;
}

}  // namespace uadb

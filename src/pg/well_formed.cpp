#include "pg/well_formed.h"

#include "pg/query.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
}

bool uadb_check_trees = false;

namespace uadb {

namespace {

[[noreturn]] void report(const char *fault) {
    elog(ERROR, "uadb made a malformed query tree: %s", fault);
    pg_unreachable();
}

void expect(bool holds, const char *fault) {
    if (!holds)
        report(fault);
}

// Whether `node`, which is `depth` levels beneath a grouping, reads one of its columns outside its
// keys and aggregates. The executor would take the value of any one row.
bool reads_ungrouped_column(Node *node, List *keys, int depth) {
    if ((depth == 0 && list_member(keys, node)) || aggregate_level(node) == depth)
        return false;
    if (const auto *var = AS(Var, node)) {
        auto *own = make<Var>(*var);
        own->varlevelsup = 0;
        return static_cast<int>(var->varlevelsup) == depth && !list_member(keys, own);
    }
    if (auto *subquery = AS(Query, node))
        return any_part(subquery,
                        [=](Node *part) { return reads_ungrouped_column(part, keys, depth + 1); });
    return any_child(node, [=](Node *child) { return reads_ungrouped_column(child, keys, depth); });
}

// Primary keys, USING and grouping sets let the parser accept more, and are left to it.
void check_grouping(const Query *query) {
    if (!is_grouped(query) || query->constraintDeps != NIL || query->groupingSets != NIL)
        return;
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->joinmergedcols > 0)
            return;
    }
    List *keys = get_sortgrouplist_exprs(query->groupClause, query->targetList);
    for (Node *part : {as_node(query->targetList), query->havingQual})
        expect(part == nullptr || !reads_ungrouped_column(part, keys, 0),
               "a column is neither grouped nor aggregated");
}

class LevelCheck {
public:
    LevelCheck(Query *query, LevelCheck *outer) : query_(query), outer_(outer) {}

    void run() {
        CHECK_FOR_INTERRUPTS();
        check_item(as_node(query_->jointree));
        check_targets();
        check_grouping(query_);
        for (RangeTblEntry *entry : ListOf<RangeTblEntry>(query_->rtable)) {
            entry_ = entry;
            check_entry(entry);
            any_part_of(entry, [this](Node *part) { return check_expression(part); });
        }
        entry_ = nullptr;
        any_part(
            query_, [this](Node *part) { return check_expression(part); }, QTW_IGNORE_RANGE_TABLE);
    }

private:
    LevelCheck *level_at(Index levels_up) {
        LevelCheck *level = this;
        for (Index i = 0; i < levels_up; ++i) {
            level = level->outer_;
            if (level == nullptr)
                report("a reference goes beyond the outermost query");
        }
        return level;
    }

    RangeTblEntry *checked_entry(int index) const {
        expect(index >= 1 && index <= list_length(query_->rtable), "an entry does not exist");
        return entry_at(query_, index);
    }

    int width_of(const Node *item) const {
        List *columns = NIL;
        expandRTE(checked_entry(entry_index(item)), entry_index(item), 0, -1, false, nullptr,
                  &columns);
        return list_length(columns);
    }

    void check_item(const Node *item) {
        check_stack_depth();
        if (const auto *from = AS(FromExpr, item)) {
            for (const Node *part : Exprs(from->fromlist))
                check_item(part);
            return;
        }
        if (item == nullptr)
            return;
        const RangeTblEntry *entry = checked_entry(entry_index(item));
        expect(!bms_is_member(entry_index(item), joined_), "an entry stands twice in FROM");
        joined_ = bms_add_member(joined_, entry_index(item));
        const auto *join = AS(JoinExpr, item);
        expect((join != nullptr) == (entry->rtekind == RTE_JOIN), "a join and its entry differ");
        if (join == nullptr)
            return;
        check_item(join->larg);
        check_item(join->rarg);
        expect(entry->jointype == join->jointype, "a join and its entry differ in kind");
        expect(entry->joinaliasvars != NIL || width_of(join->larg) + width_of(join->rarg) == 0,
               "a join lists no columns");
        expect(list_length(entry->joinaliasvars) == list_length(entry->eref->colnames) &&
                   list_length(entry->joinaliasvars) + entry->joinmergedcols ==
                       list_length(entry->joinleftcols) + list_length(entry->joinrightcols),
               "a join's lists of columns differ in length");
        expect(join->quals != nullptr || join->jointype == JOIN_INNER || join->isNatural,
               "an outer join has no condition");
    }

    void check_keys(ListOf<SortGroupClause> clauses) const {
        for (SortGroupClause *clause : clauses)
            get_sortgroupclause_tle(clause, query_->targetList);
    }

    void check_targets() const {
        check_keys(ListOf<SortGroupClause>(query_->groupClause) + query_->sortClause +
                   query_->distinctClause);
        Exprs before_rows{query_->limitCount, query_->limitOffset};
        for (const WindowClause *window : ListOf<WindowClause>(query_->windowClause)) {
            check_keys(ListOf<SortGroupClause>(window->partitionClause) + window->orderClause);
            before_rows = before_rows + Exprs{window->startOffset, window->endOffset};
        }
        expect(!contain_vars_of_level(as_node(before_rows.raw()), 0),
               "a LIMIT or an offset reads a row");
        if (query_->commandType != CMD_SELECT)
            return;
        int position = 0;
        bool hidden = false;
        for (const TargetEntry *target : ListOf<TargetEntry>(query_->targetList)) {
            expect(target->resno == ++position, "columns are out of order");
            expect(target->resjunk || !hidden, "a column follows a hidden one");
            hidden = target->resjunk;
        }
        expect(query_->hasTargetSRFs || !expression_returns_set(as_node(query_->targetList)),
               "a set-returning function is not announced");
    }

    void check_entry(const RangeTblEntry *entry) {
        if (entry->rtekind == RTE_SUBQUERY) {
            expect(entry->subquery->commandType == CMD_SELECT, "a subquery is no SELECT");
            expect(list_length(entry->eref->colnames) >= outputs_of(entry->subquery).size(),
                   "a subquery's column has no name");
        } else if (entry->rtekind == RTE_CTE) {
            const Query *owner = level_at(entry->ctelevelsup)->query_;
            bool found = false;
            for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(owner->cteList)) {
                found |= strcmp(cte->ctename, entry->ctename) == 0 &&
                         list_length(cte->ctecoltypes) <= list_length(entry->coltypes);
            }
            expect(found, "a WITH query is missing, or has other columns");
        }
    }

    void check_var(const Var *var) {
        const LevelCheck *owner = level_at(var->varlevelsup);
        RangeTblEntry *entry = owner->checked_entry(var->varno);
        const RangeTblEntry *reader = owner->entry_;
        expect(reader == nullptr || reader->lateral || reader == entry ||
                   (reader->rtekind != RTE_SUBQUERY && reader->rtekind != RTE_FUNCTION),
               "an item reads its neighbour without being LATERAL");
        if (var->varattno <= 0 || (entry->rtekind != RTE_SUBQUERY && entry->rtekind != RTE_CTE))
            return;
        if (entry->rtekind == RTE_CTE) {
            expect(var->varattno <= list_length(entry->coltypes) &&
                       list_nth_oid(entry->coltypes, var->varattno - 1) == var->vartype,
                   "a WITH query's column is missing, or has another type");
            return;
        }
        const TargetEntry *column = get_tle_by_resno(entry->subquery->targetList, var->varattno);
        if (column == nullptr || column->resjunk)
            report("a subquery's column is missing");
        // A set operation's columns are written as those of its first arm.
        expect(owner->query_->setOperations != nullptr ||
                   exprType(as_node(column->expr)) == var->vartype,
               "a subquery's column has another type");
    }

    bool check_expression(Node *node) {
        if (auto *subquery = AS(Query, node)) {
            LevelCheck(subquery, this).run();
            return false;
        }
        if (const auto *var = AS(Var, node))
            check_var(var);
        if (const auto *call = AS(Aggref, node))
            expect(level_at(call->agglevelsup)->query_->hasAggs, "an aggregate is not announced");
        if (const auto *call = AS(WindowFunc, node)) {
            bool found = false;
            for (const WindowClause *window : ListOf<WindowClause>(query_->windowClause))
                found |= window->winref == call->winref;
            expect(found && query_->hasWindowFuncs, "a window is missing");
        }
        expect(!IsA(node, SubLink) || query_->hasSubLinks, "a subquery is not announced");
        return any_child(node, [this](Node *child) { return check_expression(child); });
    }

    Query *query_;
    LevelCheck *outer_;
    // The entry whose parts are being checked.
    const RangeTblEntry *entry_ = nullptr;
    Bitmapset *joined_ = nullptr;
};

}  // namespace

void check_well_formed(Query *statement) { LevelCheck(statement, nullptr).run(); }

}  // namespace uadb

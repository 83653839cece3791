#include "analyze/wrapped.h"

#include "analyze/hooks.h"
#include "pg/query.h"

extern "C" {
#include "parser/parse_cte.h"
}

namespace uadb {
namespace {

bool reads_column_of(Node *node, int index, Index depth) {
    if (const auto *var = AS(Var, node))
        return var->varno == index && var->varlevelsup == depth && var->varattno > 0;
    if (auto *query = AS(Query, node))
        return any_part(query, [=](Node *part) { return reads_column_of(part, index, depth + 1); });
    return any_child(node, [=](Node *child) { return reads_column_of(child, index, depth); });
}

class Splicer {
public:
    Splicer(ParseState *state, Function<bool(Query *)> splice) : state_(state), splice_(splice) {}

    bool has_spliced() const { return has_spliced_; }

    // Returns whether the columns of `query` have changed.
    bool visit(Query *query, ListOf<Query> enclosing) {
        check_stack_depth();
        const ListOf<Query> levels = ListOf<Query>{query} + enclosing;
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList)) {
            if (!changes(castNode(Query, cte->ctequery), levels))
                continue;
            if (cte->aliascolnames != NIL || cte->cterecursive)
                refuse();
            cte->ctecolnames = cte->ctecoltypes = cte->ctecoltypmods = cte->ctecolcollations = NIL;
            analyzeCTETargetList(state_, cte, castNode(Query, cte->ctequery)->targetList);
            changed_ctes_.add(cte);
            readers_left_ += cte->cterefcount;
        }
        bool has_changed = false;
        for (int index = 1; index <= list_length(query->rtable); ++index) {
            RangeTblEntry *entry = entry_at(query, index);
            const Query *source = changed_source(entry, levels);
            has_changed |= source != nullptr && adapt(query, index, source);
        }
        return has_changed;
    }

    // A reader in a subquery of an expression has not been seen.
    void check_readers() const {
        if (readers_left_ != 0)
            refuse();
    }

private:
    [[noreturn]] static void refuse() { ereport(ERROR, (uadb_errmisplaced_query())); }

    bool changes(Query *subquery, ListOf<Query> levels) {
        const bool is_spliced = splice_(subquery);
        has_spliced_ |= is_spliced;
        return is_spliced || visit(subquery, levels);
    }

    const Query *changed_source(RangeTblEntry *entry, ListOf<Query> levels) {
        if (entry->rtekind == RTE_SUBQUERY)
            return changes(entry->subquery, levels) ? entry->subquery : nullptr;
        if (entry->rtekind != RTE_CTE || changed_ctes_.empty())
            return nullptr;
        const Query *owner = levels[static_cast<int>(entry->ctelevelsup)];
        for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(owner->cteList)) {
            if (strcmp(cte->ctename, entry->ctename) != 0 || !changed_ctes_.has(cte))
                continue;
            --readers_left_;
            entry->coltypes = list_copy(cte->ctecoltypes);
            entry->coltypmods = list_copy(cte->ctecoltypmods);
            entry->colcollations = list_copy(cte->ctecolcollations);
            return castNode(Query, cte->ctequery);
        }
        return nullptr;
    }

    // Returns whether the level passes the new columns on.
    static bool adapt(Query *query, int index, const Query *source) {
        RangeTblEntry *entry = entry_at(query, index);
        if (query->commandType != CMD_SELECT || query->setOperations != nullptr ||
            query->rowMarks != NIL || (entry->alias != nullptr && entry->alias->colnames != NIL))
            refuse();
        const auto is_read = [=](Node *part) { return reads_column_of(part, index, 0); };
        const ListOf<TargetEntry> targets = query->targetList;
        const bool selects_star = targets.size() == 1 && IsA(targets[0]->expr, Var) &&
                                  is_read(as_node(targets[0])) && targets[0]->ressortgroupref == 0;
        if (selects_star)
            query->targetList = NIL;
        if (any_part(query, is_read))
            refuse();

        entry->eref->colnames = NIL;
        for (TargetEntry *output : outputs_of(source)) {
            char *name = pstrdup(output->resname != nullptr ? output->resname : "?column?");
            entry->eref->colnames = lappend(entry->eref->colnames, makeString(name));
            if (selects_star)
                query->targetList = lappend(
                    query->targetList, makeTargetEntry(&makeVarFromTargetEntry(index, output)->xpr,
                                                       output->resno, name, false));
        }
        return selects_star;
    }

    ParseState *state_;
    Function<bool(Query *)> splice_;
    bool has_spliced_ = false;
    ListOf<const CommonTableExpr> changed_ctes_;
    int readers_left_ = 0;
};

}  // namespace

bool splice_beneath(ParseState *state, Query *query, Function<bool(Query *)> splice) {
    Splicer splicer(state, splice);
    splicer.visit(query, {});
    splicer.check_readers();
    return splicer.has_spliced();
}

}  // namespace uadb

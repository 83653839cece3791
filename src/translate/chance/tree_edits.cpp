#include "translate/chance/tree_edits.h"

#include "algebra/split_levels.h"
#include "pg/query.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Each copy of a WITH query holds copies of those that it reads.
constexpr int most_inlined_levels = 2000;

// Calls `visit` on each Var that names the whole row or a system column of a level's item.
template <typename F>
void each_row_reference(Query *query, int index, Index depth, F visit) {
    const auto in_node = [&](Node *node) {
        auto *var = AS(Var, node);
        if (var != nullptr && var->varlevelsup == depth && var->varno == index &&
            var->varattno <= 0)
            visit(var);
        if (auto *subquery = AS(Query, node))
            each_row_reference(subquery, index, depth + 1, visit);
        return false;
    };
    any_part(query, [&](Node *part) { return contains(part, in_node); });
}

class Inliner {
public:
    Inliner(Query *level, const Inliner *parent, const Scope *outer, int *levels)
        : level_(level), parent_(parent), outer_(outer), levels_(levels) {}

    // With `keeps_own`, the level's own WITH queries stay.
    void run(bool keeps_own = false) {
        const ListOf<CommonTableExpr> written = level_->cteList;
        ListOf<CommonTableExpr> kept;
        for (CommonTableExpr *cte : written) {
            auto *body = castNode(Query, cte->ctequery);
            descend(body);
            const Traits traits = survey(body, nullptr);
            const bool moves = !keeps_own && traits.uncertain && !traits.is_volatile &&
                               body->commandType == CMD_SELECT;
            (moves ? inlined_ : kept).add(cte);
        }
        level_->cteList = NIL;
        each_subquery(level_, [this](Query *subquery, RangeTblEntry *) { descend(subquery); });
        level_->cteList = kept.raw();
        level_->hasRecursive &= !kept.empty();
        for (RangeTblEntry *entry : ListOf<RangeTblEntry>(level_->rtable)) {
            if (entry->rtekind == RTE_CTE && !entry->self_reference)
                replace(entry);
        }
    }

private:
    void descend(Query *subquery, bool keeps_own = false) const {
        Inliner(subquery, this, outer_, levels_).run(keeps_own);
    }

    void replace(RangeTblEntry *entry) const {
        const Inliner *owner = this;
        Index levels = entry->ctelevelsup;
        for (; levels > 0 && owner != nullptr; --levels)
            owner = owner->parent_;
        const CommonTableExpr *found = nullptr;
        if (owner != nullptr) {
            for (const CommonTableExpr *cte : owner->inlined_)
                found = strcmp(cte->ctename, entry->ctename) == 0 ? cte : found;
        } else if (const Cte *cte = outer_->up(levels)->cte(entry->ctename)) {
            found = cte->traits.uncertain && !cte->traits.is_volatile ? cte->definition : nullptr;
        }
        if (found == nullptr)
            return;
        Query *body = found->cterecursive ? copy_of(select_from_recursion(found))
                                          : castNode(Query, copy_of(found->ctequery));
        IncrementVarSublevelsUp(as_node(body), static_cast<int>(entry->ctelevelsup), 1);
        each_query(body, [this](Query *) { ++*levels_; });
        if (*levels_ > most_inlined_levels)
            ereport(ERROR, (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
                            errmsg("too many readings of uncertain WITH queries for probabilities"),
                            errhint("Store some of them with uadb.materialize.")));
        if (owner == nullptr)
            descend(body, found->cterecursive);
        RangeTblEntry *replacement = subquery_entry(entry->eref->aliasname);
        replacement->eref->colnames = list_copy(entry->eref->colnames);
        replacement->alias->colnames = list_copy(entry->eref->colnames);
        replacement->subquery = body;
        *entry = *replacement;
    }

    Query *level_;
    const Inliner *parent_;
    const Scope *outer_;
    int *levels_;
    ListOf<CommonTableExpr> inlined_;
};

}  // namespace

bool is_sealed_level(const Query *query) {
    return calls_inspector(as_node(query->targetList)) || calls_inspector(query->havingQual) ||
           (query->jointree != nullptr && calls_inspector(query->jointree->quals));
}

void each_subquery(Query *level, Function<void(Query *, RangeTblEntry *)> visit) {
    check_stack_depth();
    // An entry that is wrapped meanwhile takes its subqueries along, so they are listed first.
    ListOf<Query> others;
    const auto note = [&](Node *node) {
        if (auto *subquery = AS(Query, node))
            others.add(subquery);
        return false;
    };
    any_part(
        level, [&](Node *part) { return contains(part, note); },
        QTW_IGNORE_RT_SUBQUERIES | QTW_IGNORE_JOINALIASES);
    for (RangeTblEntry *entry : ListOf<RangeTblEntry>(level->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY)
            visit(entry->subquery, entry);
    }
    for (Query *subquery : others)
        visit(subquery, nullptr);
}

bool reads_whole_row(Query *level, int index) {
    bool found = false;
    each_row_reference(level, index, 0, [&](Var *) { found = true; });
    return found;
}

RangeTblEntry *wrap_item(Query *level, int index) {
    RangeTblEntry *item = entry_at(level, index);
    RangeTblEntry *wrapper = subquery_entry(item->eref->aliasname);
    wrapper->lateral = item->lateral;
    wrapper->inFromCl = item->inFromCl;
    Query *inner = wrapper->subquery = new_select();
    lfirst(list_nth_cell(level->rtable, index - 1)) = wrapper;

    ListOf<Var> references;
    each_row_reference(level, index, 0, [&](Var *var) { references.add(var); });

    // Row security names its own table, which moves with it.
    List *policies = item->securityQuals;
    item->securityQuals = NIL;
    add_from_item(inner, item);
    IncrementVarSublevelsUp_rtable(inner->rtable, 1, 0);
    ChangeVarNodes(as_node(policies), index, 1, 0);
    item->securityQuals = policies;
    item->lateral = false;
    item->inFromCl = true;
    inner->hasSubLinks = has_sublinks(inner);

    List *names = NIL;
    List *columns = NIL;
    expandRTE(item, 1, 0, -1, true, &names, &columns);
    for (int i = 0; i < list_length(columns); ++i) {
        const char *name = strVal(list_nth(names, i));
        TargetEntry *output =
            add_output(wrapper, Exprs(columns)[i], *name != '\0' ? name : "dropped");
        if (*name == '\0' || is_added_column(item, i + 1))
            output->resorigcol = added_origin;
    }
    for (Var *reference : references) {
        Node *own = as_node(makeVar(1, reference->varattno, reference->vartype,
                                    reference->vartypmod, reference->varcollid, 0));
        // The subquery may yet gain a column.
        if (item->rtekind == RTE_SUBQUERY)
            own = whole_row(item, castNode(Var, own), [](Var *field) { return as_node(field); });
        reference->varnosyn = index;
        TargetEntry *output = add_output(wrapper, own, "whole");
        output->resorigcol = added_origin;
        reference->varattnosyn = reference->varattno = output->resno;
    }
    return wrapper;
}

TargetEntry *add_output(RangeTblEntry *entry, Node *expr, const char *name) {
    Query *query = entry->subquery;
    const int width = outputs_of(query).size();
    TargetEntry *output = add_target(query, expr, name);
    query->targetList = list_insert_nth(list_delete_last(query->targetList), width, output);
    AttrNumber position = 0;
    for (TargetEntry *target : ListOf<TargetEntry>(query->targetList))
        target->resno = ++position;
    // A view's entry may have fewer names than its query has columns.
    entry->eref->colnames = list_copy(entry->eref->colnames);
    name_columns(entry, query);
    return output;
}

Node *number_among_equals(Query *level, Node *value) {
    SortGroupClause *clause = ascending(value)->order;
    TargetEntry *key = add_target(level, value, "equal");
    key->resjunk = true;
    key->ressortgroupref = clause->tleSortGroupRef = 1;
    WindowClause *window = makeNode(WindowClause);
    window->partitionClause = ListOf<SortGroupClause>{clause}.raw();
    window->frameOptions = FRAMEOPTION_DEFAULTS;
    level->windowClause = ListOf<WindowClause>{window}.raw();
    level->hasWindowFuncs = true;
    Node *number = window_call("row_number");
    castNode(WindowFunc, number)->winref = window->winref = 1;
    return number;
}

void inline_uncertain_ctes(Query *query, const Scope *outer) {
    int levels = 0;
    Inliner(query, nullptr, outer, &levels).run();
}

Query *as_subquery_of_itself(const Query *level) {
    Query bare = *level;
    bare.cteList = NIL;
    bare.hasRecursive = bare.hasModifyingCTE = false;
    Query *copy = copy_of(&bare);
    move_down(copy);
    return copy;
}

}  // namespace uadb

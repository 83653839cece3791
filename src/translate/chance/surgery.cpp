#include "translate/chance/surgery.h"

#include <utility>

#include "pg/query.h"
#include "translate/source_columns.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parse_agg.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteManip.h"
}

namespace uadb {

namespace {

// Each copy of a WITH query holds copies of those that it reads.
constexpr int most_inlined_levels = 2000;

// Each grouping set reads the rows anew.
constexpr int most_sets = 16;

ListOf<List> sets_of(const Query *level) {
    return expand_grouping_sets(level->groupingSets, level->groupDistinct, -1);
}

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

// Adds a level between the query and everything that it reads from outside, its own CTEs too.
void move_down(Query *query) {
    IncrementVarSublevelsUp(as_node(query), 1, 1);
    each_entry(query, 0, [](RangeTblEntry *entry, Index depth) {
        if (entry->rtekind == RTE_CTE && entry->ctelevelsup == depth)
            ++entry->ctelevelsup;
    });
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

// Makes `inner` the level's one FROM item.
void select_from_subquery(Query *level, Query *inner, const char *name, Node *condition) {
    level->rtable = NIL;
    level->jointree = makeFromExpr(NIL, condition);
    RangeTblEntry *entry = subquery_entry(name);
    entry->subquery = inner;
    name_columns(entry, inner);
    add_from_item(level, entry);
}

// `node`, which stands `depth` levels into a level, with Vars for outputs of `inner` in place of
// that level's columns and window functions.
Node *lift_windows(Node *node, Index depth, Query *inner) {
    if (auto *query = AS(Query, node))
        return as_node(
            map_parts(query, [=](Node *part) { return lift_windows(part, depth + 1, inner); }));
    if (!(IsA(node, WindowFunc) && depth == 0) &&
        !(IsA(node, Var) && castNode(Var, node)->varlevelsup == depth))
        return map_children(node, [=](Node *child) { return lift_windows(child, depth, inner); });
    node = copy_of(node);
    IncrementVarSublevelsUp(node, -static_cast<int>(depth), static_cast<int>(depth));
    const TargetEntry *output = tlist_member(reinterpret_cast<Expr *>(node), inner->targetList);
    output = output != nullptr ? output : add_target(inner, node, "value");
    return as_node(
        makeVar(1, output->resno, exprType(node), exprTypmod(node), exprCollation(node), depth));
}

// Replaces the grouping columns and aggregates in a grouped level's expressions by Vars.
class GroupSplitter {
public:
    explicit GroupSplitter(Query *level) : level_(level), inner_(new_select()) {
        for (SortGroupClause *clause : ListOf<SortGroupClause>(level->groupClause)) {
            Node *key = flattened(get_sortgroupclause_expr(clause, level->targetList));
            add_target(inner_, key, "key")->ressortgroupref = clause->tleSortGroupRef;
        }
    }

    void run() {
        for (TargetEntry *entry : ListOf<TargetEntry>(level_->targetList))
            entry->expr = reinterpret_cast<Expr *>(lift(flattened(as_node(entry->expr)), 0));
        Node *having =
            level_->havingQual != nullptr ? lift(flattened(level_->havingQual), 0) : nullptr;
        inner_->rtable = level_->rtable;
        inner_->jointree = level_->jointree;
        inner_->groupClause = level_->groupClause;
        inner_->hasAggs = level_->hasAggs || level_->groupClause == NIL;
        inner_->hasSubLinks = level_->hasSubLinks;
        inner_->hasTargetSRFs = expression_returns_set(as_node(inner_->targetList));
        IncrementVarSublevelsUp(as_node(inner_), 1, 1);
        if (level_->groupingSets != NIL)
            inner_ = union_of_sets();

        level_->groupClause = level_->groupingSets = NIL;
        level_->groupDistinct = false;
        level_->havingQual = nullptr;
        level_->hasAggs = false;
        level_->hasTargetSRFs = expression_returns_set(as_node(level_->targetList));
        select_from_subquery(level_, inner_, "groups", having);
    }

private:
    Node *flattened(Node *expr) const { return flatten_join_alias_vars(level_, expr); }

    // `set` lists the sort references of the columns to group by.
    Query *grouping_for(List *set) const {
        Query *query = copy_of(inner_);
        IncrementVarSublevelsUp(as_node(query), 1, 1);
        const auto has = [=](Index reference) {
            return list_member_int(set, static_cast<int>(reference));
        };
        query->groupClause = NIL;
        for (const SortGroupClause *clause : ListOf<SortGroupClause>(inner_->groupClause)) {
            if (has(clause->tleSortGroupRef))
                query->groupClause = lappend(query->groupClause, copy_of(clause));
        }
        query->hasAggs |= query->groupClause == NIL;
        for (TargetEntry *entry : ListOf<TargetEntry>(query->targetList)) {
            Node *expr = as_node(entry->expr);
            if (const auto *call = AS(GroupingFunc, expr)) {
                int bits = 0;
                for (int i = 0; i < list_length(call->refs); ++i)
                    bits = bits * 2 + (has(list_nth_int(call->refs, i)) ? 0 : 1);
                expr = literal(psprintf("%d", bits), INT4OID);
            } else if (entry->ressortgroupref != 0 && !has(entry->ressortgroupref)) {
                expr =
                    as_node(makeNullConst(exprType(expr), exprTypmod(expr), exprCollation(expr)));
                entry->ressortgroupref = 0;
            }
            entry->expr = reinterpret_cast<Expr *>(expr);
        }
        return query;
    }

    Query *union_of_sets() const {
        const ListOf<List> sets = sets_of(level_);
        if (sets.size() == 1) {
            Query *only = grouping_for(sets[0]);
            IncrementVarSublevelsUp(as_node(only), -1, 2);
            return only;
        }
        Query *all = new_select();
        for (List *set : sets) {
            RangeTblEntry *arm = add_arm(all);
            arm->subquery = grouping_for(set);
            name_columns(arm, arm->subquery);
        }
        for (const TargetEntry *output : outputs_of(inner_))
            add_union_column(all, as_node(output->expr), output->resname);
        return all;
    }

    const TargetEntry *output_for(Node *expr) const {
        for (const TargetEntry *output : ListOf<TargetEntry>(inner_->targetList)) {
            if (equal(output->expr, expr))
                return output;
        }
        return nullptr;
    }

    Node *lift(Node *node, Index depth) {
        if (auto *query = AS(Query, node))
            return as_node(map_parts(query, [&](Node *part) { return lift(part, depth + 1); }));
        // Without grouping sets no column is ever rolled up.
        if (IsA(node, GroupingFunc) && aggregate_level(node) == static_cast<int>(depth) &&
            level_->groupingSets == NIL)
            return literal("0", INT4OID);
        const bool is_own = aggregate_level(node) == static_cast<int>(depth) ||
                            (IsA(node, Var) && castNode(Var, node)->varlevelsup == depth);
        if (!is_own && (depth > 0 || IsA(node, Const) || output_for(node) == nullptr))
            return map_children(node, [&](Node *child) { return lift(child, depth); });
        node = copy_of(node);
        IncrementVarSublevelsUp(node, -static_cast<int>(depth), static_cast<int>(depth));
        const TargetEntry *output = output_for(node);
        output = output != nullptr ? output : add_target(inner_, node, "value");
        return as_node(makeVar(1, output->resno, exprType(node), exprTypmod(node),
                               exprCollation(node), depth));
    }

    Query *level_;
    Query *inner_;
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

bool only_groups(const Query *level) {
    if (!is_grouped(level) || level->havingQual != nullptr || level->groupingSets != NIL ||
        level->hasWindowFuncs || level->distinctClause != NIL || level->sortClause != NIL ||
        level->limitCount != nullptr || level->limitOffset != nullptr)
        return false;
    for (const TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        if (!IsA(entry->expr, Aggref) && !IsA(entry->expr, Var) && !IsA(entry->expr, Const) &&
            get_sortgroupref_clause_noerr(entry->ressortgroupref, level->groupClause) == nullptr)
            return false;
    }
    return true;
}

bool split_grouping(Query *level) {
    if (level->cteList != NIL || (level->groupingSets != NIL && sets_of(level).size() > most_sets))
        return false;
    GroupSplitter(level).run();
    return true;
}

bool split_windows(Query *level) {
    if (level->hasTargetSRFs)
        return false;
    Query *inner = new_select();
    ListOf<SortGroupClause> keys;
    for (const WindowClause *window : ListOf<WindowClause>(level->windowClause))
        keys = keys + window->partitionClause + window->orderClause;
    for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        const auto is_in = [=](List *clauses) {
            return get_sortgroupref_clause_noerr(entry->ressortgroupref, clauses) != nullptr;
        };
        Node *expr = flatten_join_alias_vars(level, as_node(entry->expr));
        if (is_in(keys.raw()))
            add_target(inner, copy_of(expr), "key")->ressortgroupref = entry->ressortgroupref;
        if (!is_in(level->sortClause) && !is_in(level->distinctClause))
            entry->ressortgroupref = 0;
        entry->expr = reinterpret_cast<Expr *>(lift_windows(expr, 0, inner));
    }
    inner->rtable = level->rtable;
    inner->jointree = level->jointree;
    inner->windowClause = std::exchange(level->windowClause, NIL);
    inner->hasWindowFuncs = std::exchange(level->hasWindowFuncs, false);
    inner->hasSubLinks = level->hasSubLinks;
    move_down(inner);
    select_from_subquery(level, inner, "windows", nullptr);
    return true;
}

}  // namespace uadb

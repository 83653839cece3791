#include "algebra/decorrelate.h"

#include <utility>

#include "algebra/fallible.h"
#include "pg/query.h"

extern "C" {
#include "access/table.h"
#include "catalog/pg_class.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "rewrite/rewriteManip.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// In the planner's units: a few look-ups in an index, and a scan of a few pages.
constexpr double cost_of_cheap_search = 100;
constexpr double cost_of_tiny_tables = 4;

// `replace(var, depth)` for each Var, also in subqueries.
template <typename F>
Node *map_vars(Node *node, Index depth, F replace) {
    if (auto *var = AS(Var, node))
        return replace(var, depth);
    if (auto *query = AS(Query, node))
        return as_node(
            map_parts(query, [&](Node *part) { return map_vars(part, depth + 1, replace); }));
    return map_children(node, [&](Node *child) { return map_vars(child, depth, replace); });
}

bool has_outer_aggregate(Node *node, int depth) {
    if (auto *query = AS(Query, node))
        return any_part(query, [=](Node *part) { return has_outer_aggregate(part, depth + 1); });
    return aggregate_level(node) >= depth ||
           any_child(node, [=](Node *child) { return has_outer_aggregate(child, depth); });
}

double page_cost(const RangeTblEntry *entry) {
    if (entry->rtekind == RTE_FUNCTION || entry->rtekind == RTE_CTE)
        return cost_of_cheap_search;
    if (entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_VIEW)
        return 0;
    Relation table = table_open(entry->relid, NoLock);
    const bool is_whole = RELKIND_HAS_STORAGE(entry->relkind) && !table->rd_rel->relhassubclass;
    const double cost =
        is_whole ? RelationGetNumberOfBlocks(table) * seq_page_cost : cost_of_cheap_search;
    table_close(table, NoLock);
    return cost;
}

bool is_cheap(Query *search) {
    double pages = 0;
    bool reads_outer_cte = false;
    each_entry(search, 0, [&](const RangeTblEntry *entry, Index depth) {
        pages += page_cost(entry);
        reads_outer_cte |= entry->rtekind == RTE_CTE && entry->ctelevelsup > depth;
    });
    if (pages <= cost_of_tiny_tables || reads_outer_cte)
        return !reads_outer_cte;
    int parameters = 0;
    const auto as_parameter = [&](Var *var, Index depth) {
        return var->varlevelsup >= depth ? operand(++parameters, as_node(var)) : as_node(var);
    };
    Node *alone = map_vars(as_node(search), 0, as_parameter);

    const PlannedStmt *plan = plan_alone(castNode(Query, alone));
    return plan->planTree->total_cost < cost_of_cheap_search;
}

Node *moved_out(Node *expr) {
    expr = copy_of(expr);
    IncrementVarSublevelsUp(expr, -1, 1);
    return expr;
}

// The WHERE of a subquery, by what each term reads.
struct Terms {
    Exprs outer;
    Exprs inner;
    // Equalities, with the inner side on the left.
    ListOf<OpExpr> links;
    Exprs mixed;

    explicit Terms(Node *where) {
        for (Node *term : conjuncts(where)) {
            if (!reads(term, 1))
                inner.add(term);
            else if (!reads(term, 0) && !can_fail(term))
                outer.add(term);
            else if (!add_link(term))
                mixed.add(term);
        }
    }

    static bool reads(Node *expr, int level) { return contain_vars_of_level(expr, level); }

    bool add_link(Node *term) {
        if (comparison_in(term) != Comparison::equal || can_fail(term) || has_sublink(term))
            return false;
        Node *left = get_leftop(term);
        Node *right = get_rightop(term);
        if (reads(left, 1))
            std::swap(left, right);
        auto *link = castNode(OpExpr, copy_of(term));
        if (left != get_leftop(term))
            link->opno = get_commutator(link->opno);
        if (reads(left, 1) || reads(right, 0) || !OidIsValid(link->opno))
            return false;
        link->opfuncid = InvalidOid;
        link->args = Exprs{left, right}.raw();
        links.add(link);
        return true;
    }
};

bool is_plain_search(Query *search) {
    if (search->commandType != CMD_SELECT || search->setOperations != nullptr ||
        is_grouped(search) || search->hasWindowFuncs || search->hasTargetSRFs ||
        search->cteList != NIL || search->rowMarks != NIL || search->limitCount != nullptr ||
        search->limitOffset != nullptr || search->jointree->fromlist == NIL ||
        contain_volatile_functions(as_node(search)) || has_outer_aggregate(as_node(search), 0))
        return false;
    Query from = *search;
    from.targetList = NIL;
    from.jointree = makeFromExpr(search->jointree->fromlist, nullptr);
    return !contain_vars_of_level(as_node(&from), 1);
}

class Decorrelation {
public:
    explicit Decorrelation(Query *level) : level_(level) {}

    // `per_row`: the expression is evaluated before any grouping.
    Node *within(Node *expr, bool per_row) {
        auto *link = AS(SubLink, expr);
        if (link != nullptr && link->subLinkType == EXISTS_SUBLINK && per_row)
            return replacement(link);
        return map_children(
            expr, [&](Node *child) { return within(child, per_row || IsA(expr, Aggref)); });
    }

private:
    Node *replacement(SubLink *link) {
        for (int i = 0; i < originals_.size(); ++i) {
            if (equal(originals_[i], link))
                return copy_of(replacements_[i]);
        }
        originals_.add(as_node(link));
        replacements_.add(rewritten(link));
        return copy_of(replacements_[replacements_.size() - 1]);
    }

    Node *rewritten(SubLink *link) {
        auto *search = castNode(Query, link->subselect);
        if (!is_plain_search(search))
            return as_node(link);
        const Terms terms(search->jointree->quals);
        Node *outer = is_true(all_of(terms.outer.map(moved_out)));
        if (!terms.links.empty() && can_collect(terms.mixed) && !is_cheap(search))
            return all_of({outer, joined(search, terms)});
        // Without its outer terms, the planner may hash it or run it once.
        link = copy_of(link);
        const Exprs links = terms.links.raw();
        castNode(Query, link->subselect)->jointree->quals =
            all_of(terms.inner + links + terms.mixed);
        return all_of({outer, as_node(link)});
    }

    static Exprs inner_columns(Exprs terms) {
        List *columns = NIL;
        map_vars(as_node(terms.raw()), 0, [&](Var *var, Index depth) {
            Var *column = copy_of(var);
            column->varlevelsup = 0;
            if (var->varlevelsup == depth)
                columns = list_append_unique(columns, column);
            return as_node(var);
        });
        return columns;
    }

    static bool can_collect(Exprs terms) {
        if (terms.empty())
            return true;
        for (Node *column : inner_columns(terms)) {
            if (!fits_in_array(column))
                return false;
        }
        return true;
    }

    // One row for each key, with arrays of the columns that the mixed terms read.
    Node *joined(Query *search, const Terms &terms) {
        Query *keys = copy_of(search);
        keys->targetList = keys->sortClause = keys->distinctClause = NIL;
        keys->hasDistinctOn = false;
        keys->jointree->quals = all_of(terms.inner);
        RangeTblEntry *entry = subquery_entry("searched");
        entry->subquery = keys;
        level_->rtable = lappend(level_->rtable, entry);
        const int index = list_length(level_->rtable);
        const auto output = [=](Node *expr) {
            return makeVarFromTargetEntry(index, add_target(keys, expr, "key"));
        };

        Exprs on;
        for (OpExpr *link : terms.links) {
            Var *key = output(get_leftop(link));
            SortGroupClause *clause = ascending(as_node(key))->order;
            clause->tleSortGroupRef = llast_node(TargetEntry, keys->targetList)->ressortgroupref =
                key->varattno;
            keys->groupClause = lappend(keys->groupClause, clause);
            link->args = Exprs{as_node(key), moved_out(get_rightop(link))}.raw();
            on.add(as_node(link));
        }
        Node *found = not_null(get_leftop(on[0]));
        if (!terms.mixed.empty()) {
            const Exprs columns = inner_columns(terms.mixed);
            keys->hasAggs = true;
            found = all_of({found, search_in(columns.map([&](Node *column) {
                                return as_node(output(aggregate("array_agg", column)));
                            }),
                                             columns, terms.mixed)});
        }

        name_columns(entry, keys);
        left_join_entry(level_, index, all_of(on));
        return found;
    }

    // In a select list, unnest gives one element at a time, so the search can stop early.
    static Node *search_in(Exprs arrays, Exprs columns, Exprs terms) {
        Query *elements = new_select();
        elements->hasTargetSRFs = true;
        for (Node *array : arrays) {
            IncrementVarSublevelsUp(array, 2, 0);
            add_target(elements, builtin("unnest", {array}), "item");
        }
        RangeTblEntry *entry = subquery_entry("collected");
        entry->subquery = elements;
        name_columns(entry, elements);
        Query *search = new_select();
        add_from_item(search, entry);
        search->jointree->quals = map_vars(all_of(terms), 0, [=](Var *var, Index depth) {
            if (var->varlevelsup != depth)
                return as_node(var);
            int position = 0;
            while (castNode(Var, columns[position])->varno != var->varno ||
                   castNode(Var, columns[position])->varattno != var->varattno)
                ++position;
            return as_node(makeVar(1, static_cast<AttrNumber>(position + 1), var->vartype, -1,
                                   var->varcollid, depth));
        });
        search->hasSubLinks = has_sublinks(search);
        SubLink *link = makeNode(SubLink);
        link->subLinkType = EXISTS_SUBLINK;
        link->subselect = as_node(search);
        link->location = -1;
        return as_node(link);
    }

    Query *level_;
    Exprs originals_;
    Exprs replacements_;
};

}  // namespace

void decorrelate(Query *level) {
    if (!level->hasSubLinks || level->jointree->fromlist == NIL)
        return;
    Decorrelation decorrelation(level);
    for (TargetEntry *entry : ListOf<TargetEntry>(level->targetList)) {
        const bool per_row = !is_grouped(level) || entry->ressortgroupref != 0;
        entry->expr = reinterpret_cast<Expr *>(decorrelation.within(as_node(entry->expr), per_row));
    }
    Node *where = all_of(conjuncts(level->jointree->quals).map([&](Node *term) {
        const Node *bare = is_notclause(term) ? as_node(get_notclausearg(term)) : term;
        return IsA(bare, SubLink) ? term : decorrelation.within(term, true);
    }));
    level->jointree->quals = is_yes(where) ? nullptr : where;
}

}  // namespace uadb

// Whether a search is cheap is left to the planner, which is asked about its parts.
#include "algebra/fallible.h"
#include "algebra/search.h"

extern "C" {
#include "access/table.h"
#include "catalog/pg_class.h"
#include "optimizer/optimizer.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
}

namespace uadb {

namespace {

// In the planner's units: a few look-ups in an index, and a scan of a few pages.
constexpr double cost_of_cheap_search = 100;
constexpr double cost_of_tiny_tables = 4;
// A search has used an index if it costs this many times less than a scan.
constexpr double least_gain_of_index = 4;
// Grouping the rows and joining them costs about as much again as reading them.
constexpr double cost_of_join_per_scan = 2;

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

Node *parameter_for(const Var *var, int number) {
    Param *parameter = makeNode(Param);
    parameter->paramkind = PARAM_EXTERN;
    parameter->paramid = number;
    parameter->paramtype = var->vartype;
    parameter->paramtypmod = var->vartypmod;
    parameter->paramcollid = var->varcollid;
    parameter->location = -1;
    return as_node(parameter);
}

// The rows of a level's FROM clause that pass some terms. Terms with subqueries are left out, since
// those are judged on their own and are costly to plan twice.
class Rows {
public:
    Rows(const Query *level, Exprs terms) : query_(new_select()) {
        Exprs plain;
        for (Node *term : terms) {
            if (!has_sublink(term))
                plain.add(term);
        }
        query_->rtable = level->rtable;
        query_->jointree = makeFromExpr(level->jointree->fromlist, all_of(plain));
        query_->hasSubLinks = has_sublinks(query_);
        each_entry(query_, 0, [this](const RangeTblEntry *entry, Index depth) {
            pages_ += page_cost(entry);
            reads_cte_ |= entry->rtekind == RTE_CTE && entry->ctelevelsup >= depth;
        });
    }

    double scan_cost() const { return pages_; }
    bool are_few() const { return pages_ <= cost_of_tiny_tables; }
    bool can_be_planned() const { return !reads_cte_; }
    bool are_correlated() const { return contain_vars_of_level(as_node(query_), 1); }

    const Plan *plan() const {
        int parameters = 0;
        Node *alone = map_vars(as_node(query_), 0, [&](Var *var, Index depth) {
            return var->varlevelsup >= depth ? parameter_for(var, ++parameters) : as_node(var);
        });
        return plan_alone(castNode(Query, alone))->planTree;
    }

private:
    Query *query_;
    double pages_ = 0;
    bool reads_cte_ = false;
};

}  // namespace

bool Search::is_cheap_for(const Query *level) const {
    const Rows matches(query, inner + keys + mixed);
    const Rows outer_rows(level, conjuncts(level->jointree->quals));
    if (!matches.can_be_planned())
        return false;
    if (matches.are_few() && outer_rows.are_few())
        return true;
    const double each = matches.plan()->total_cost;
    if (each < cost_of_cheap_search && each * least_gain_of_index < matches.scan_cost())
        return true;
    // A correlated level runs an unknown number of times.
    if (!outer_rows.can_be_planned() || outer_rows.are_correlated())
        return matches.are_few();
    const double for_all_rows = each * outer_rows.plan()->plan_rows;
    if (for_all_rows < matches.scan_cost())
        return true;
    return for_all_rows < cost_of_join_per_scan * Rows(query, inner).plan()->total_cost;
}

}  // namespace uadb

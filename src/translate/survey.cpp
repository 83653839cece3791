#include "translate/survey.h"

#include "algebra/fallible.h"
#include "algebra/unique_keys.h"
#include "flags/facts.h"
#include "model/markers.h"
#include "pg/query.h"
#include "translate/termination.h"

namespace uadb {

namespace {

class Survey {
public:
    Survey(Query *query, Survey *parent, const Scope *outer, Exprs *outer_symbols)
        : query_(query),
          parent_(parent),
          depth_(parent != nullptr ? parent->depth_ + 1 : 0),
          outer_(outer),
          outer_symbols_(outer_symbols) {}

    Traits run() {
        CHECK_FOR_INTERRUPTS();
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(query_->cteList))
            traits_.involved |= traits_of(cte)->involved;
        any_part(
            query_, [this](Node *part) { return visit(part); },
            QTW_IGNORE_CTE_SUBQUERIES | QTW_EXAMINE_RTES_BEFORE | QTW_IGNORE_JOINALIASES);
        const bool outermost = parent_ == nullptr && outer_ != nullptr && outer_->query == nullptr;
        has_fallible_step_ |= frame_can_fail(query_) || limit_can_fail(query_);
        traits_.can_fail |= has_fallible_step_;
        traits_.has_fallible_condition |=
            is_fallible_condition(as_node(query_->jointree)) ||
            is_fallible_condition(query_->havingQual) ||
            (!outermost &&
             (has_fallible_step_ || is_fallible_condition(as_node(query_->targetList))));
        traits_.has_grouping_sets |= query_->groupingSets != NIL;
        traits_.stops_early |=
            query_->limitCount != nullptr && query_->sortClause == NIL && !query_->hasAggs;
        traits_.uncertain &= !traits_.sealed;
        return traits_;
    }

private:
    struct Known {
        CommonTableExpr *cte;
        Traits traits;
    };

    static bool is_fallible_condition(Node *node) {
        return node != nullptr && !IsA(node, Aggref) &&
               ((node_can_fail(node) && can_fail(node)) ||
                (IsA(node, SubLink) && may_return_two_rows(castNode(SubLink, node))) ||
                any_child(node, is_fallible_condition));
    }

    const Traits *traits_of(CommonTableExpr *cte) {
        for (const Known *known : ctes_) {
            if (known->cte == cte)
                return &known->traits;
        }
        // A recursive CTE finds these empty traits when it reads itself.
        auto *known = make<Known>(Known{cte, {}});
        ctes_.add(known);
        known->traits = beneath(castNode(Query, cte->ctequery));
        known->traits.has_recursion |= cte->cterecursive && !surely_ends(cte);
        return &known->traits;
    }

    Traits beneath(Query *query) { return Survey(query, this, outer_, outer_symbols_).run(); }

    void include(const Traits &part) {
        traits_.uncertain |= part.uncertain;
        traits_.involved |= part.involved;
        traits_.is_volatile |= part.is_volatile;
        traits_.can_fail |= part.can_fail;
        traits_.has_fallible_condition |= part.has_fallible_condition;
        traits_.has_levels |= part.has_levels && !part.sealed;
        traits_.has_sublinks |= part.has_sublinks;
        traits_.has_recursion |= part.has_recursion;
        traits_.has_grouping_sets |= part.has_grouping_sets;
        traits_.stops_early |= part.stops_early;
    }

    void note_outer(Exprs symbols) {
        *outer_symbols_ = list_concat_unique(outer_symbols_->raw(), symbols.raw());
    }

    void read_cte(const RangeTblEntry *entry) {
        if (entry->ctelevelsup > depth_) {
            const Cte *cte = outer_ == nullptr
                                 ? nullptr
                                 : outer_->up(entry->ctelevelsup - depth_ - 1)->cte(entry->ctename);
            if (cte != nullptr) {
                include(cte->traits);
                note_outer(cte->traits.outer);
            }
            return;
        }
        Survey *owner = this;
        for (Index i = 0; i < entry->ctelevelsup; ++i)
            owner = owner->parent_;
        for (CommonTableExpr *cte : ListOf<CommonTableExpr>(owner->query_->cteList)) {
            if (strcmp(cte->ctename, entry->ctename) == 0)
                include(*owner->traits_of(cte));
        }
    }

    bool visit(Node *node) {
        if (auto *query = AS(Query, node)) {
            include(beneath(query));
            return false;
        }
        if (const auto *entry = AS(RangeTblEntry, node)) {
            if (entry->rtekind == RTE_CTE)
                read_cte(entry);
            traits_.is_volatile |=
                entry->tablesample != nullptr && entry->tablesample->repeatable == nullptr;
            has_fallible_step_ |= sample_can_fail(entry);
            return false;
        }
        if (auto *var = AS(Var, node);
            var != nullptr && var->varlevelsup > depth_ && outer_ != nullptr) {
            var = copy_of(var);
            var->varlevelsup -= depth_ + 1;
            Node *column = outer_->column(var);
            traits_.can_fail |= needs_guard(column);
            // An imputed cell or a subquery has doubt of its own, beside that of its columns.
            note_outer(columns_in(column) + symbols_in(column));
        }
        const Call call = call_of(node);
        const Role role = call.role;
        traits_.has_levels |= marker_has(call, Trait::gives_levels);
        traits_.involved |= role != Role::none;
        traits_.sealed |= role == Role::inspector;
        traits_.uncertain |= role == Role::row_marker || role == Role::cell_marker;
        traits_.has_sublinks |= IsA(node, SubLink);
        traits_.is_volatile |= is_volatile_node(node);
        traits_.can_fail = traits_.can_fail || (node_can_fail(node) && can_fail(node)) ||
                           (IsA(node, SubLink) && may_return_two_rows(castNode(SubLink, node)));
        has_fallible_step_ |= aggregate_can_fail(node);
        return any_child(node, [this](Node *child) { return visit(child); });
    }

    Query *query_;
    Survey *parent_;
    Index depth_;
    const Scope *outer_;
    Exprs *outer_symbols_;
    Traits traits_;
    // Its own aggregates, windows, LIMIT or TABLESAMPLE can fail.
    bool has_fallible_step_ = false;
    ListOf<Known> ctes_;
};

}  // namespace

Traits survey(Query *query, const Scope *outer) {
    Exprs outer_symbols;
    Traits traits = Survey(query, nullptr, outer, &outer_symbols).run();
    traits.outer = outer_symbols;
    return traits;
}

bool lacks_label(Query *query) { return Survey(query, nullptr, nullptr, nullptr).run().uncertain; }

bool calls_inspector(Node *expr) {
    return contains(expr, [](Node *node) { return call_of(node).role == Role::inspector; });
}

Call row_marker_of(const Query *query) {
    for (Node *term : conjuncts(query->jointree != nullptr ? query->jointree->quals : nullptr)) {
        if (const Call call = call_of(term); call.role == Role::row_marker)
            return call;
    }
    return {};
}

bool may_return_two_rows(const SubLink *link) {
    if (link->subLinkType != EXPR_SUBLINK && link->subLinkType != ROWCOMPARE_SUBLINK)
        return false;
    const auto *query = castNode(Query, link->subselect);
    Node *limit =
        query->limitCount != nullptr ? strip_implicit_coercions(query->limitCount) : nullptr;
    if (equal(limit, literal("1", INT4OID)) && query->limitOption != LIMIT_OPTION_WITH_TIES)
        return false;
    if (query->hasTargetSRFs || query->setOperations != nullptr || query->groupClause != NIL ||
        query->groupingSets != NIL)
        return true;
    return !query->hasAggs && query->jointree->fromlist != NIL && !reads_by_unique_key(query);
}

}  // namespace uadb

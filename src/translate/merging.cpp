#include "translate/merging.h"

#include "operators/grouping.h"
#include "pg/calls.h"
#include "pg/query.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Finds a function, above one query level, that may tell how a number of that level is written.
class NumberReaders {
public:
    explicit NumberReaders(const Scope *scope) : own_(scope->query) {
        for (const TargetEntry *entry : ListOf<TargetEntry>(own_->targetList)) {
            const bool is_key =
                get_sortgroupref_clause_noerr(entry->ressortgroupref, own_->groupClause) != nullptr;
            found_ = found_ || (own_->groupClause != NIL && !is_key && reads(as_node(entry), true));
        }
        found_ = found_ || reads(own_->havingQual, true);
        for (const Scope *outer = scope->parent; outer != nullptr; outer = outer->parent) {
            if (outer->query != nullptr && outer->query != own_)
                found_ = found_ || level_reads(outer->query);
        }
    }

    bool found() const { return found_; }

private:
    static bool may_hold_number(Node *node) {
        if (!IsA(node, Var) && !IsA(node, SubLink) && !IsA(node, Param))
            return false;
        const Oid type = base_type(node);
        return type == NUMERICOID || type_is_rowtype(type) || type_is_array(type);
    }

    // It gives the same for equal arguments.
    static bool only_compares(Node *node) {
        if (const auto *operation = AS(OpExpr, node))
            return is_builtin(operation->opno) && is_comparison(operation->opno);
        if (const auto *listed = AS(ScalarArrayOpExpr, node))
            return is_builtin(listed->opno) && is_comparison(listed->opno);
        if (const auto *grouped = AS(Aggref, node))
            return grouped->aggfnoid == F_COUNT_ANY;
        return IsA(node, NullTest) || IsA(node, DistinctExpr) || IsA(node, RowCompareExpr) ||
               call_of(node).role == Role::inspector;
    }

    // Only a lateral item, or the reader of a WITH query, can see the level from beside it.
    bool level_reads(Query *query) const {
        // Any later query may read what is stored.
        if (call_of(query->jointree->quals).is("_storing"))
            return true;
        for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
            if (entry->rtekind == RTE_SUBQUERY && (entry->lateral || query->cteList != NIL) &&
                subquery_reads(entry->subquery))
                return true;
        }
        return any_part(
            query, [this](Node *part) { return reads(part, false); }, QTW_IGNORE_RT_SUBQUERIES);
    }

    // The aggregates of the level itself read its rows before they are merged.
    bool reads(Node *node, bool is_own_level, bool is_harmless = true) const {
        if (node == nullptr || (is_own_level && IsA(node, Aggref)))
            return false;
        if (auto *query = AS(Query, node))
            return subquery_reads(query);
        if (!is_harmless && may_hold_number(node))
            return true;
        const bool passes_on = IsA(node, List) || IsA(node, TargetEntry);
        const bool for_children =
            passes_on ? is_harmless : only_compares(node) || IsA(node, SubLink);
        return any_child(node,
                         [&](Node *child) { return reads(child, is_own_level, for_children); });
    }

    bool subquery_reads(Query *query) const {
        return query != own_ && any_part(query, [this](Node *part) { return reads(part, false); });
    }

    const Query *own_;
    bool found_ = false;
};

// INTERSECT and EXCEPT have their grouping for an input.
Grouping *grouping_of(const Rel *merged) {
    const bool reads_groups = merged->made_by == Operator::other && merged->inputs.size() == 1;
    return merged->grouping == nullptr && reads_groups ? merged->inputs[0]->grouping
                                                       : merged->grouping;
}

}  // namespace

// A bound that DISTINCT compares is that of a whole row, which other worlds would take apart.
Mode mode_before_distinct(const Query *query, Mode mode) {
    if (query->hasDistinctOn || query->distinctClause == NIL)
        return query->hasDistinctOn ? with_other_worlds(mode) : mode;
    Exprs compared;
    for (const TargetEntry *entry : outputs_of(query)) {
        const Call call = call_of(as_node(entry->expr));
        if (call.is("lower_bound") || call.is("upper_bound"))
            return mode;
        if (!calls_inspector(as_node(entry->expr)))
            compared.add(as_node(entry->expr));
    }
    return mode_for_merging(compared, mode);
}

Mode mode_before_step(const SetOperationStmt *step, Mode mode) {
    if (step->op == SETOP_UNION && step->all)
        return mode;
    Exprs compared;
    for (int i = 0; i < list_length(step->colTypes); ++i)
        compared.add(as_node(makeNullConst(list_nth_oid(step->colTypes, i),
                                           list_nth_int(step->colTypmods, i),
                                           list_nth_oid(step->colCollations, i))));
    return mode_for_merging(compared, mode);
}

Rel *after_merging(Rel *merged, const Scope *scope, Mode mode) {
    if (Grouping *grouping = grouping_of(merged))
        grouping->set_only_compared([scope] { return !NumberReaders(scope).found(); });
    return in_mode(merged, mode);
}

}  // namespace uadb

#include "translate/termination.h"

#include "algebra/fallible.h"
#include "algebra/search.h"

extern "C" {
#include "utils/fmgroids.h"
}

namespace uadb {

namespace {

// Whether each column of the step is one of the last round's, or does not depend on that round.
//
bool makes_no_new_values(Query *step, const char *name) {
    // A WITH query of the step may compute from the last round.
    bool makes_none = step->setOperations == nullptr && step->cteList == NIL && !step->hasAggs &&
                      !step->hasWindowFuncs && !is_volatile(as_node(step->targetList));
    for (const TargetEntry *output : outputs_of(step)) {
        map_vars(as_node(output->expr), 0, [&](Var *var, Index depth) {
            const RangeTblEntry *entry =
                var->varlevelsup == depth ? entry_at(step, var->varno) : nullptr;
            if (entry == nullptr || entry->rtekind == RTE_RELATION)
                return as_node(var);
            if (entry->self_reference)
                makes_none &= as_node(var) == as_node(output->expr);
            else if (entry->rtekind == RTE_SUBQUERY)
                makes_none &= !entry->lateral && !reads_last_round(entry->subquery, name);
            else
                makes_none &= entry->rtekind == RTE_CTE;
            return as_node(var);
        });
    }
    return makes_none;
}

// The number of the last round's column that `expr` is, or else 0.
int column_of_last_round(Node *expr, const Query *step, const char *name) {
    const auto *var = AS(Var, expr);
    if (var == nullptr || var->varlevelsup > 0)
        return 0;
    const RangeTblEntry *entry = entry_at(step, var->varno);
    return entry->self_reference && strcmp(entry->ctename, name) == 0 ? var->varattno : 0;
}

// The operands of `expr` if it is one of these operators, with a constant on the right.
Exprs with_constant(Node *expr, std::initializer_list<Oid> functions) {
    const auto *operation = AS(OpExpr, expr);
    for (const Oid function : functions) {
        if (operation != nullptr && get_opcode(operation->opno) == function &&
            IsA(get_rightop(expr), Const) && !is_null_constant(get_rightop(expr)))
            return operation->args;
    }
    return {};
}

bool counts_up_to_limit(const Query *step, const char *name) {
    if (step->setOperations != nullptr || step->hasTargetSRFs)
        return false;
    const ListOf<TargetEntry> outputs = outputs_of(step);
    for (Node *term : conjuncts(step->jointree->quals)) {
        const Exprs limit = with_constant(term, {F_INT4LT, F_INT4LE, F_INT84LT, F_INT84LE});
        const int column = limit.empty() ? 0 : column_of_last_round(limit[0], step, name);
        if (column <= 0)
            continue;
        const Exprs sum = with_constant(as_node(outputs[column - 1]->expr), {F_INT4PL, F_INT84PL});
        if (!sum.empty() && equal(sum[0], limit[0]) &&
            DatumGetInt32(castNode(Const, sum[1])->constvalue) > 0)
            return true;
    }
    return false;
}

}  // namespace

bool reads_last_round(Query *query, const char *name) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        found |= entry->self_reference && strcmp(entry->ctename, name) == 0;
    });
    return found;
}

Query *step_of(const CommonTableExpr *cte) {
    const auto *query = castNode(Query, cte->ctequery);
    const auto *both = AS(SetOperationStmt, query->setOperations);
    const auto *arm = both != nullptr ? AS(RangeTblRef, both->rarg) : nullptr;
    return arm != nullptr ? entry_at(query, arm->rtindex)->subquery : nullptr;
}

bool surely_ends(const CommonTableExpr *cte) {
    Query *step = step_of(cte);
    if (step == nullptr)
        return false;
    const bool merges =
        !castNode(SetOperationStmt, castNode(Query, cte->ctequery)->setOperations)->all;
    return (merges && makes_no_new_values(step, cte->ctename)) ||
           counts_up_to_limit(step, cte->ctename);
}

}  // namespace uadb

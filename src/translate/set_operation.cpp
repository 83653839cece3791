#include "translate/set_operation.h"

#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/merging.h"
#include "translate/select.h"

namespace uadb {

namespace {

// The operands of a chain of unions that can be taken as one.
void collect_arms(Node *operand, const SetOperationStmt *top, Exprs *arms) {
    check_stack_depth();
    const auto *step = AS(SetOperationStmt, operand);
    if (step == nullptr || step->op != SETOP_UNION || (top->all && !step->all) ||
        !equal(step->colTypes, top->colTypes) || !equal(step->colCollations, top->colCollations)) {
        arms->add(operand);
        return;
    }
    collect_arms(step->larg, top, arms);
    collect_arms(step->rarg, top, arms);
}

Result unite(SetOperationStmt *step, const Scope *scope, Mode mode) {
    Exprs operands;
    collect_arms(as_node(step), step, &operands);
    const Result all = union_all(operands.map(
        [=](Node *operand) { return make<Result>(set_operand(operand, step, scope, mode)); }));
    return step->all ? all : distinct(all, step->groupClauses, scope, mode);
}

Result compare_sides(SetOperationStmt *step, const Scope *scope, Mode mode) {
    const Mode right_mode = step->op == SETOP_EXCEPT ? with_other_worlds(mode) : mode;
    const Result left = set_operand(step->larg, step, scope, mode);
    const Result right = set_operand(step->rarg, step, scope, right_mode);
    return intersect_or_except(step, left, right, scope, mode);
}

}  // namespace

Result set_operand(Node *operand, const SetOperationStmt *step, const Scope *scope, Mode mode) {
    check_stack_depth();
    const auto *leaf = AS(RangeTblRef, operand);
    const Result rows =
        leaf != nullptr
            ? rewrite_query(entry_at(scope->query, leaf->rtindex)->subquery, scope, mode)
            : set_operation(castNode(SetOperationStmt, operand), scope, mode);
    return as_operand(rows, step, scope);
}

Result as_operand(Result rows, const SetOperationStmt *step, const Scope *scope) {
    Exprs converted;
    for (int i = 0; i < rows.columns.size(); ++i) {
        auto *model =
            makeNullConst(list_nth_oid(step->colTypes, i), list_nth_int(step->colTypmods, i),
                          list_nth_oid(step->colCollations, i));
        converted.add(with_type_of(cast(rows.columns[i], model->consttype), as_node(model)));
    }
    return project(rows.rel, converted, scope);
}

Result set_operation(SetOperationStmt *step, const Scope *scope, Mode mode) {
    const Mode merged = mode_before_step(step, mode);
    const Result rows =
        step->op == SETOP_UNION ? unite(step, scope, merged) : compare_sides(step, scope, merged);
    return {after_merging(rows.rel, scope, mode), rows.columns};
}

}  // namespace uadb

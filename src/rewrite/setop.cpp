// INTERSECT and EXCEPT count the copies of each value on each side: in the best guess, at least
// and at most. The result has as many certain copies as the worst case for it leaves.
#include "rewrite/setop.h"

#include "model/facts.h"
#include "pg/levels.h"
#include "pg/statistics.h"
#include "rewrite/grouping.h"
#include "rewrite/operators.h"
#include "rewrite/select.h"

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

struct Copies {
    Node *guessed;
    Node *fewest;
    Node *most;
};

Copies copies_on(const Grouping *values, Node *side) {
    const auto count = [=](Node *condition) {
        return values->of_group(count_where(all_of({side, condition})), "copies");
    };
    return {count(values->input()->guessed()), count(values->sure()), values->most_rows(side)};
}

Result compare_sides(SetOperationStmt *step, const Scope *scope, Mode mode) {
    const bool subtracts = step->op == SETOP_EXCEPT;
    const Mode right_mode = subtracts ? with_other_worlds(mode) : mode;
    Result left = set_operand(step->larg, step, scope, mode);
    Result right = set_operand(step->rarg, step, scope, right_mode);
    left.columns = left.columns + Exprs{yes()};
    right.columns = right.columns + Exprs{no()};
    const Result both = union_all({&left, &right});

    Keys keys;
    for (SortGroupClause *clause : ListOf<SortGroupClause>(step->groupClauses))
        keys.add(make<Key>(Key{both.columns[keys.size()], clause}));
    Node *is_left = both.columns[keys.size()];
    auto *values = make<Grouping>(both.rel, keys, scope, right_mode, true);
    const Copies ours = copies_on(values, is_left);
    const Copies theirs = copies_on(values, negation(is_left));
    Rel *right_rel = right.rel;
    Rel *left_rel = left.rel;

    const bool all = step->all;
    const auto remaining = [=](Node *mine, Node *other) {
        if (!all)
            mine = least({mine, integer(1)});
        return subtracts ? op(mine, "-", other) : least({mine, other});
    };
    Node *guessed = remaining(ours.guessed, theirs.guessed);
    Node *carried = guessed;
    if (mode != Mode::guessed) {
        // A stray on the left stands for other values too, whatever becomes of the one it shows.
        Node *own = values->of_group(count_where(is_left), "own");
        Node *strays =
            values->of_group(count_where(all_of({is_left, negation(values->stays())})), "strays");
        Node *other = subtracts ? theirs.fewest : choose(right_rel->open(), own, theirs.most);
        carried = greatest({remaining(own, other), all ? strays : least({strays, integer(1)})});
    }

    Block *block =
        select_from({values->block()}, {compare(carried, Comparison::greater, integer(0))});
    block->screens = true;
    Node *copy = integer(1);
    if (all) {
        constexpr double expected_share = 0.1;
        copy = series(greatest({carried, integer(0)}));
        block = select_from({block, symbol_of(copy)->home},
                            {keeping_share(not_null(copy), expected_share)});
    }
    Rel *rel = combine(Operator::other, {values->rel()}, block, subtracts ? "EXCEPT" : "INTERSECT");
    rel->exists = flag(block, "exists", [=] {
        Node *fewest = remaining(ours.fewest, subtracts ? theirs.most : theirs.fewest);
        return all_of({compare(copy, Comparison::less_equal, fewest),
                       subtracts ? negation(right_rel->open()) : yes()});
    });
    if (mode != Mode::guessed)
        rel->guessed =
            flag(block, "guessed", [=] { return compare(copy, Comparison::less_equal, guessed); });
    const Exprs left_columns = left.columns;
    rel->open = [=] {
        return any_of(
            {left_rel->open(),
             any_doubtful_row(left_rel->block, negation(all_fixed(left_columns)), scope)});
    };
    rel->gap = left_rel->gap;
    if (mode == Mode::listed && rel->gap == nullptr)
        rel->gap = unlistable(as_node(left_columns.raw()));
    return {rel, values->keys()};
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
        converted.add(labelled_like(cast(rows.columns[i], model->consttype), as_node(model)));
    }
    return project(rows.rel, converted, scope);
}

Result set_operation(SetOperationStmt *step, const Scope *scope, Mode mode) {
    return step->op == SETOP_UNION ? unite(step, scope, mode) : compare_sides(step, scope, mode);
}

}  // namespace uadb

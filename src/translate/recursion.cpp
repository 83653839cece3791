// A recursion runs on the best guess, with its flags going round as further columns: a row that is
// derived from certain rows by certain steps is derived in every world.
//
//   WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT e.b FROM r JOIN e ON e.a = r.n)
//
//   WITH RECURSIVE r(n, exists, n_fixed) AS (
//       SELECT 1, true, true UNION ALL
//       SELECT e.b, r.exists AND e.exists AND n_fixed AND a_fixed, b_fixed FROM r JOIN e ON ...)
//
// Where the rows of other worlds matter, those of possible_recursion.cpp take their place. If they
// cannot be found, the result is open.
#include "translate/recursion.h"

#include "annotate/access.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/cte.h"
#include "translate/merging.h"
#include "translate/select.h"
#include "translate/set_operation.h"
#include "translate/termination.h"

namespace uadb {

namespace {

bool only_unites(Node *operand) {
    const auto *step = AS(SetOperationStmt, operand);
    return step == nullptr ||
           (step->op == SETOP_UNION && only_unites(step->larg) && only_unites(step->rarg));
}

// Whether each row of the last round yields its rows whatever the other rows are. An outer join
// does no harm, since the server keeps the last round off its padded side.
bool is_row_by_row(Query *query, const char *name) {
    check_stack_depth();
    if (!reads_last_round(query, name))
        return true;
    if (query->hasAggs || query->hasWindowFuncs || query->hasDistinctOn ||
        query->groupingSets != NIL || query->limitCount != nullptr ||
        query->limitOffset != nullptr || !only_unites(query->setOperations))
        return false;
    for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList)) {
        if (reads_last_round(castNode(Query, cte->ctequery), name))
            return false;
    }
    for (const RangeTblEntry *entry : ListOf<RangeTblEntry>(query->rtable)) {
        if (entry->rtekind == RTE_SUBQUERY && !is_row_by_row(entry->subquery, name))
            return false;
    }
    return true;
}

// UNION compares whole rows, so it carries one flag for the row and its cells.
Exprs with_flags(Result rows, bool all) {
    if (all)
        return rows.columns + Exprs{rows.rel->exists()} + rows.columns.map(fixed);
    return rows.columns + Exprs{all_of({rows.rel->exists(), all_fixed(rows.columns)})};
}

// `columns` are as with_flags() gives them.
Result from_flags(Block *block, Exprs columns, int width) {
    Rel *rel = combine(Operator::other, {}, block, recursion_construct);
    rel->exists = blamed(nullptr, columns[width], recursion_construct);
    for (int i = 0; width + 1 + i < columns.size(); ++i) {
        Node *is_fixed = blamed(nullptr, columns[width + 1 + i], recursion_construct);
        describe(columns[i], {},
                 [=](Fact which) { return which == Fact::fixed ? is_fixed : nullptr; });
    }
    return {rel, list_copy_head(columns.raw(), width)};
}

// Before UNION merges the copies that differ in their flag.
Result recurse_in_best_guess(const Cte *cte, const Scope *owner) {
    const Recursion recursion(cte, owner);
    SetOperationStmt *step = recursion.step();
    const int width = recursion.width();
    Result first = recursion.first_round(Mode::guessed);
    first.columns = with_flags(first, step->all);
    Result next = recursion.next_round(Mode::guessed, first.columns, [=](Block *block, Exprs all) {
        return from_flags(block, all, width);
    });
    next.columns = with_flags(next, step->all);
    if (!step->all)
        step->groupClauses = lappend(step->groupClauses, ascending(yes())->order);
    return from_flags(recursion.block(), recursion.close(first, next), width);
}

// Some world may have rows that the best guess lacks.
Node *has_doubt(const Cte *cte) {
    if (cte->traits.is_volatile)
        return yes();
    Node *has_none = all_of({negation(cte->doubt()), all_fixed(cte->traits.outer)});
    return negation(blamed(nullptr, has_none, recursion_construct));
}

// The possible rows if they were found, and else the guessed ones.
Result either(const PossibleRows &possible, Result guessed) {
    guessed.rel =
        derive(guessed.rel, select_from({guessed.rel->block}, {negation(possible.are_complete)}));
    return union_all({make<Result>(possible.rows), make<Result>(guessed)});
}

Result with_construct(Result rows, LazyExpr open) {
    Rel *rel =
        combine(Operator::other, {rows.rel}, select_from({rows.rel->block}), recursion_construct);
    rel->exists = rows.rel->exists;
    rel->guessed = rows.rel->guessed;
    rel->open = open;
    rel->unlistable_by = recursion_construct;
    return {rel, rows.columns};
}

}  // namespace

Recursion::Recursion(const Cte *cte, const Scope *owner)
    : block_(new_block(Shape::recursion)), self_(make<Cte>()) {
    auto *query = castNode(Query, cte->definition->ctequery);
    block_->name = cte->definition->ctename;
    block_->is_volatile = cte->traits.is_volatile;
    block_->step = castNode(SetOperationStmt, copy_of(query->setOperations));

    self_->definition = cte->definition;
    self_->traits.uncertain = true;
    Scope *around = owner->copy();
    around->ctes = ListOf<Cte>{self_} + owner->ctes;
    Scope *scope = around->enter(query);
    bind_ctes(scope);
    scope_ = scope;
}

Result Recursion::first_round(Mode mode) const {
    return set_operand(step()->larg, step(), scope_, mode);
}

Result Recursion::next_round(Mode mode, Exprs models, Function<Result(Block *, Exprs)> read) const {
    Block *whole = block_;
    self_->read = [=](Mode /*mode*/) {
        Block *last_round = new_block(Shape::worktable);
        last_round->target = whole;
        // The server lets a step read it only once.
        last_round->is_volatile = true;
        int position = 0;
        return read(last_round, models.map([&](Node *model) {
            return define_column(last_round, ++position, model, name_of(model));
        }));
    };
    return set_operand(step()->rarg, step(), scope_, mode);
}

Exprs Recursion::close(const Result &first, const Result &next) const {
    block_->inputs = {first.rel->block, next.rel->block};
    for (int i = 0; i < first.columns.size(); ++i) {
        Node *column = first.columns[i];
        block_->kept.add(define_union(block_, {column, next.columns[i]}, name_of(column)));
        symbol_of(block_->kept[i])->position = i + 1;
    }
    return block_->kept;
}

Result read_recursion(const Cte *cte, const Scope *owner, Mode mode) {
    CommonTableExpr *written = cte->definition;
    auto *query = castNode(Query, written->ctequery);
    const auto *step = castNode(SetOperationStmt, query->setOperations);
    const Traits &traits = cte->traits;
    if (traits.has_levels)
        refuse_levels(recursion_construct);
    const auto coarsely = [&] {
        return coarse(keep_recursion_verbatim(written, owner), traits, owner, mode,
                      recursion_construct);
    };
    // Merging the copies that differ in their flag would read the recursion to its end.
    const bool may_not_end = owner->statement->traits.stops_early && traits.has_recursion;
    if (!is_row_by_row(query, written->ctename) || owner->statement->is_coarse ||
        (!step->all && (may_not_end || traits.is_volatile)) ||
        (mode != Mode::guessed && !is_yes(owner->runs())))
        return coarsely();

    // UNION may show another of several equal values in another world.
    const bool merges_unlike = mode_before_step(step, Mode::guessed) != Mode::guessed;
    PossibleRows possible;
    if ((mode == Mode::possible || merges_unlike) && mode != Mode::listed && !may_not_end &&
        !traits.is_volatile && traits.outer.empty() && owner->statement->subquery_reach > 0)
        possible = recurse_in_all_worlds(cte, owner);
    const bool has_possible = possible.rows.rel != nullptr;
    if (merges_unlike && !has_possible)
        return coarsely();

    Result rows = recurse_in_best_guess(cte, owner);
    const LazyExpr open = [=] {
        return all_of({has_possible ? negation(possible.are_complete) : yes(), has_doubt(cte)});
    };
    rows = with_construct(has_possible ? either(possible, rows) : rows, open);
    if (step->all)
        return rows;
    rows = distinct(rows, step->groupClauses, owner, has_possible ? Mode::possible : Mode::guessed);
    rows = with_construct(rows, has_possible ? rows.rel->open : open);
    return {in_mode(rows.rel, mode), rows.columns};
}

}  // namespace uadb

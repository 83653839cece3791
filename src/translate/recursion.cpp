// A recursion runs on the best guess alone, since another world's might not end. Its flags go
// round as further columns: a row derived from certain rows by certain steps is certain.
#include "annotate/access.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "pg/query.h"
#include "translate/cte.h"
#include "translate/select.h"
#include "translate/set_operation.h"

namespace uadb {

namespace {

constexpr const char *construct = "WITH RECURSIVE";

bool reads(Query *query, const char *name) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        found |= entry->self_reference && strcmp(entry->ctename, name) == 0;
    });
    return found;
}

bool only_unites(Node *operand) {
    const auto *step = AS(SetOperationStmt, operand);
    return step == nullptr ||
           (step->op == SETOP_UNION && only_unites(step->larg) && only_unites(step->rarg));
}

// Whether each row of the last round yields its rows whatever the other rows are. An outer join
// does no harm, since the server keeps the last round off its padded side.
bool is_row_by_row(Query *query, const char *name) {
    check_stack_depth();
    if (!reads(query, name))
        return true;
    if (query->hasAggs || query->hasWindowFuncs || query->hasDistinctOn ||
        query->groupingSets != NIL || query->limitCount != nullptr ||
        query->limitOffset != nullptr || !only_unites(query->setOperations))
        return false;
    for (const CommonTableExpr *cte : ListOf<CommonTableExpr>(query->cteList)) {
        if (reads(castNode(Query, cte->ctequery), name))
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
    Rel *rel = combine(Operator::other, {}, block, construct);
    rel->exists = blamed(nullptr, columns[width], construct);
    for (int i = 0; width + 1 + i < columns.size(); ++i) {
        Node *is_fixed = blamed(nullptr, columns[width + 1 + i], construct);
        describe(columns[i], {},
                 [=](Fact which) { return which == Fact::fixed ? is_fixed : nullptr; });
    }
    return {rel, list_copy_head(columns.raw(), width)};
}

Result recurse(const Cte *cte, const Scope *owner) {
    auto *query = castNode(Query, cte->definition->ctequery);
    auto *step = castNode(SetOperationStmt, copy_of(query->setOperations));
    const int width = list_length(step->colTypes);
    Block *block = new_block(Shape::recursion);
    block->name = cte->definition->ctename;
    block->is_volatile = cte->traits.is_volatile;
    block->step = step;

    auto *self = make<Cte>();
    self->definition = cte->definition;
    self->traits.uncertain = true;
    Scope *around = owner->copy();
    around->ctes = ListOf<Cte>{self} + owner->ctes;
    Scope *scope = around->enter(query);
    bind_ctes(scope);

    const Result seed = set_operand(step->larg, step, scope, Mode::guessed);
    const Exprs first = with_flags(seed, step->all);
    self->read = [=](Mode /*always guessed*/) {
        Block *last_round = new_block(Shape::worktable);
        last_round->target = block;
        last_round->is_volatile = true;
        int position = 0;
        return from_flags(last_round, first.map([&](Node *model) {
            return define_column(last_round, ++position, model, name_of(model));
        }),
                          width);
    };
    const Result round = set_operand(step->rarg, step, scope, Mode::guessed);
    const Exprs next = with_flags(round, step->all);

    block->inputs = {seed.rel->block, round.rel->block};
    for (int i = 0; i < first.size(); ++i) {
        block->kept.add(define_union(block, {first[i], next[i]}, name_of(first[i])));
        symbol_of(block->kept[i])->position = i + 1;
    }
    const Result rows = from_flags(block, block->kept, width);
    if (step->all)
        return rows;
    List *clauses = list_copy(step->groupClauses);
    step->groupClauses = lappend(step->groupClauses, ascending(yes())->order);
    return distinct(rows, clauses, owner, Mode::guessed);
}

}  // namespace

Result read_recursion(const Cte *cte, const Scope *owner, Mode mode) {
    CommonTableExpr *written = cte->definition;
    auto *query = castNode(Query, written->ctequery);
    const Traits &traits = cte->traits;
    if (traits.has_levels)
        refuse_levels(construct);
    // Merging the copies that differ in their flag would read the recursion to its end.
    const bool must_stream = !castNode(SetOperationStmt, query->setOperations)->all &&
                             owner->statement->traits.stops_early;
    if (!is_row_by_row(query, written->ctename) || must_stream ||
        (traits.is_volatile && !castNode(SetOperationStmt, query->setOperations)->all) ||
        (mode != Mode::guessed && !is_yes(owner->runs())))
        return coarse(capture_recursion(written, owner), traits, owner, mode, construct);

    Result rows = recurse(cte, owner);
    Rel *rel = combine(Operator::other, {rows.rel}, select_from({rows.rel->block}), construct);
    rel->exists = rows.rel->exists;
    const bool is_volatile = traits.is_volatile;
    rel->open = [=] {
        return is_volatile
                   ? yes()
                   : negation(blamed(nullptr,
                                     all_of({negation(cte->doubt()), all_fixed(cte->traits.outer)}),
                                     construct));
    };
    rel->unlistable_by = construct;
    return {rel, rows.columns};
}

}  // namespace uadb

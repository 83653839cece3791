// INTERSECT and EXCEPT count the copies of each value on each side: in the best guess, at least
// and at most. The result has as many certain copies as the worst case for it leaves.
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"

namespace uadb {

namespace {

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

}  // namespace

Result intersect_or_except(const SetOperationStmt *step, Result left, Result right,
                           const Context *context, Mode mode) {
    const bool subtracts = step->op == SETOP_EXCEPT;
    const Mode right_mode = subtracts ? with_other_worlds(mode) : mode;
    left.columns = left.columns + Exprs{yes()};
    right.columns = right.columns + Exprs{no()};
    const Result both = union_all({&left, &right});

    Keys keys;
    for (SortGroupClause *clause : ListOf<SortGroupClause>(step->groupClauses))
        keys.add(make<Key>(Key{both.columns[keys.size()], clause}));
    Node *is_left = both.columns[keys.size()];
    auto *values = make<Grouping>(both.rel, keys, context, right_mode, true);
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
    block->drops_other_worlds = true;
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
             any_doubtful_row(left_rel->block, negation(all_fixed(left_columns)), context)});
    };
    rel->unlistable_by = left_rel->unlistable_by;
    if (mode == Mode::listed && rel->unlistable_by == nullptr)
        rel->unlistable_by = unlistable(as_node(left_columns.raw()));
    return {rel, values->keys()};
}

}  // namespace uadb

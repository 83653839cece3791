// INTERSECT and EXCEPT count the copies of each value on each side: in the best guess, at least
// and at most. The result has as many certain copies as the worst case for it leaves, so no world
// has fewer.
//
//   SELECT x FROM r EXCEPT SELECT x FROM s
//   SELECT x, bool_or(is_left AND row_exists) AND bool_and(is_left) AS c
//   FROM (r UNION ALL all_possible_rows_of_s) GROUP BY x
//   HAVING NOT bool_or(guessed AND NOT is_left)
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "operators/grouping.h"
#include "operators/operators.h"

namespace uadb {

namespace {

// How often one side has a value.
class Copies {
public:
    Copies(const Grouping *values, Node *is_on_side) : values_(values), is_on_side_(is_on_side) {}

    Node *carried(Node *condition = yes()) const {
        return values_->of_group(count_where(all_of({is_on_side_, condition})), "copies");
    }
    Node *guessed() const { return carried(values_->input()->guessed()); }
    Node *fewest() const { return carried(values_->is_always_there()); }
    Node *most() const {
        Node *others =
            values_->most_rows(all_of({is_on_side_, negation(values_->is_always_there())}));
        return IsA(others, Const) ? fewest() : op(fewest(), "+", others);
    }

private:
    const Grouping *values_;
    Node *is_on_side_;
};

class SetOperation {
public:
    SetOperation(const SetOperationStmt *step, Grouping *values, Node *is_left, Rel *right)
        : subtracts_(step->op == SETOP_EXCEPT),
          keeps_copies_(step->all),
          values_(values),
          left_(values, is_left),
          right_(values, negation(is_left)),
          right_rel_(right) {}

    // A row for each copy that `mode` asks for.
    Rel *rows(Mode mode) const {
        Node *guessed = remaining(left_.guessed(), right_.guessed());
        Node *carried = mode == Mode::guessed ? guessed : possible_copies();
        Node *has_copy = compare(carried, Comparison::greater, integer(0));
        Block *block = select_from({values_->block()}, {has_copy});
        block->drops_other_worlds = true;
        Node *copy = integer(1);
        if (keeps_copies_) {
            constexpr double expected_share = 0.1;
            copy = series(greatest({carried, integer(0)}));
            // The test is repeated for uadb.causes(), which reads what keeps a row.
            block =
                select_from({block, symbol_of(copy)->home},
                            {keeping_share(all_of({not_null(copy), has_copy}), expected_share)});
        }
        Rel *rel =
            combine(Operator::other, {values_->rel()}, block, subtracts_ ? "EXCEPT" : "INTERSECT");
        rel->exists = flag(block, "exists", [this, copy] { return is_certain(copy); });
        if (mode != Mode::guessed)
            rel->guessed = flag(block, "guessed",
                                [=] { return compare(copy, Comparison::less_equal, guessed); });
        return rel;
    }

private:
    Node *remaining(Node *left, Node *right) const {
        if (!keeps_copies_)
            left = least({left, integer(1)});
        return subtracts_ ? op(left, "-", right) : least({left, right});
    }

    Node *is_certain(Node *copy) const {
        Node *fewest = remaining(left_.fewest(), subtracts_ ? right_.most() : right_.fewest());
        return all_of({compare(copy, Comparison::less_equal, fewest),
                       subtracts_ ? negation(right_rel_->open()) : yes()});
    }

    // A stray on the left stands for other values too, whatever becomes of the one it shows.
    Node *possible_copies() const {
        Node *own = left_.carried();
        Node *strays = left_.carried(negation(values_->stays()));
        Node *other = subtracts_ ? right_.fewest() : choose(right_rel_->open(), own, right_.most());
        return greatest(
            {remaining(own, other), keeps_copies_ ? strays : least({strays, integer(1)})});
    }

    bool subtracts_;
    bool keeps_copies_;
    Grouping *values_;
    Copies left_;
    Copies right_;
    Rel *right_rel_;
};

}  // namespace

Result intersect_or_except(const SetOperationStmt *step, Result left, Result right,
                           const Context *context, Mode mode) {
    const bool subtracts = step->op == SETOP_EXCEPT;
    const Exprs left_columns = left.columns;
    left.columns = left.columns + Exprs{yes()};
    right.columns = right.columns + Exprs{no()};
    const Result both = union_all({&left, &right});

    Keys keys;
    for (SortGroupClause *clause : ListOf<SortGroupClause>(step->groupClauses))
        keys.add(make<Key>(Key{both.columns[keys.size()], clause}));
    Node *is_left = both.columns[keys.size()];
    // INTERSECT may show either side's value.
    auto *values =
        make<Grouping>(both.rel, keys, context, subtracts ? with_other_worlds(mode) : mode, true,
                       subtracts ? is_left : yes());
    Rel *rel = make<SetOperation>(step, values, is_left, right.rel)->rows(mode);

    Rel *left_rel = left.rel;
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

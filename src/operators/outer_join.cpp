// An outer join has the pairs of the inner join, and a padded row for each row without a partner.
// The padded row is certain only if no row of any world can be a partner.
//
// A left row comes out in every world, paired or padded. So a left join can let one carried row
// stand for it, an anchor, whose right columns are not fixed. Where those columns matter more
// than the count, the padded row is carried beside the pairs instead.
#include "flags/agreement.h"
#include "flags/facts.h"
#include "operators/match.h"
#include "operators/operators.h"

namespace uadb {

namespace {

// One input as it goes into the join.
struct Side {
    Rel *rel;
    Block *block;
    // Tells its rows apart, if it is numbered.
    Node *number;

    Side(Rel *input, bool numbered) : rel(input), block(select_from({input->block})) {
        number = numbered ? over(block, add_window(block, {}), window_call("row_number"), "row")
                          : define(block, yes(), "present");
    }
    Node *present() const { return not_null(number); }
};

// What the pairs of one row of a preserved side have in common.
struct Partners {
    Agreement *pairs = nullptr;
    Node *first = no();
    Node *some_guessed = no();
    LazyExpr some_certain = no();
    // A world may have a partner that is not carried.
    LazyExpr unseen = no();
};

class Join {
public:
    Join(const OuterJoin *join, const Context *context, Mode mode)
        : context_(context),
          mode_(mode),
          full_(join->full),
          pairs_(product({join->left, join->right}, context)),
          match_(make<Match>(conjuncts(join->condition), pairs_, context,
                             full_ ? Mode::possible : with_other_worlds(mode))),
          settled_(match_->is_same_in_all_worlds() && is_settled(join->right) &&
                   (!full_ || is_settled(join->left))),
          left_(join->left, !settled_),
          right_(join->right, !settled_ && full_) {
        Block *joined = select_from({left_.block, right_.block});
        joined->join = full_ ? JOIN_FULL : JOIN_LEFT;
        joined->on = all_of(match_->movable() + match_->in_place());
        joined->is_volatile |= varies(join->condition);
        rows_ = select_from({joined});
        matched_ =
            define(rows_, all_of({full_ ? left_.present() : yes(), right_.present()}), "matched");
        pairs_guessed_ = flag(rows_, "pair_guessed", [this] {
            Node *both = all_of({matched_, left_.rel->guessed(), right_.rel->guessed()});
            return choose(both, match_->passes(), no());
        });
        pairs_certain_ = flag(rows_, "pair_certain",
                              [this] { return choose(matched_, match_->certain(), no()); });
        combine(Operator::other, {pairs_}, rows_)->exists = [this] {
            return any_of({negation(matched_), all_of({right_.rel->exists(), pairs_certain_()})});
        };

        if (settled_)
            keep_as_joined(joined);
        else if (!full_ && (mode == Mode::guessed || (mode == Mode::possible && join->counted)))
            anchor();
        else
            add_padded_rows();
        rel_->open = [this] { return any_of({pairs_->open(), match_->misses_rows()}); };
        if (mode == Mode::listed && full_ && match_->has_loose_link())
            rel_->unlistable_by = "a FULL JOIN on an imputed value";
        rel_->unlistable_by =
            rel_->unlistable_by != nullptr ? rel_->unlistable_by : match_->unlistable_by();
    }

    Padded result() {
        return {in_mode(rel_, mode_),
                [this](Node *expr) { return full_ ? padded(expr, left_, left_shown_) : expr; },
                [this](Node *expr) {
                    return anchor_ != nullptr ? anchored(expr) : padded(expr, right_, right_shown_);
                }};
    }

private:
    static bool is_settled(const Rel *rel) {
        return is_yes(rel->exists()) && is_yes(rel->guessed()) && is_no(rel->open());
    }

    void finish(Block *block, Block *beneath) {
        if (!full_)
            beneath->preserved_input = left_.rel->block;
        rel_ = combine(Operator::other, {pairs_}, block, "an outer join");
    }

    void keep_as_joined(Block *joined) {
        finish(select_from({rows_}), joined);
        if (!full_) {
            rel_->exists = left_.rel->exists;
            rel_->guessed = left_.rel->guessed;
        }
    }

    Partners partners_of(const Side *side, const Side *other, Block *input) {
        Partners partners;
        auto *pairs = make<Agreement>(input, Keys{ascending(side->number)},
                                      Keys{descending(pairs_guessed_())});
        partners.pairs = pairs;
        partners.first = compare(pairs->row_number(), Comparison::equal, integer(1));
        partners.some_guessed = pairs->over_partition(some_row(pairs_guessed_()), "some_guessed");
        partners.some_certain = [this, pairs, other] {
            return pairs->over_partition(some_row(all_of({pairs_certain_(), other->rel->exists()})),
                                         "some_certain");
        };
        partners.unseen = [this, other] {
            return any_of({other->rel->open(), match_->misses_partners_in(other->rel)});
        };
        return partners;
    }

    void anchor() {
        partners_ = partners_of(&left_, &right_, rows_);
        Block *block = select_from({partners_.pairs->block()});
        finish(block, partners_.pairs->block());
        anchor_ =
            define(block, all_of({partners_.first, negation(partners_.some_certain())}), "anchor");
        rel_->exists = flag(block, "exists", [this] {
            return all_of({left_.rel->exists(),
                           any_of({anchor_, all_of({pairs_certain_(), right_.rel->exists()})})});
        });
        rel_->guessed = flag(block, "guessed", [this] {
            return any_of({pairs_guessed_(), all_of({partners_.first, left_.rel->guessed()})});
        });
    }

    Node *anchored(Node *expr) {
        Node *shown = any_of({pairs_guessed_(), all_of({matched_, negation(anchor_)})});
        Node *column = define(rel_->block, with_type_of(only_if(shown, expr), expr), name_of(expr));
        Cell *cell = describe(column, {expr}, [this, expr](Fact which) {
            Node *seen = negation(partners_.unseen());
            if (which == Fact::fixed)
                return choose(anchor_, all_of({negation(matched_), seen}), fixed(expr));
            if (which == Fact::never_null)
                return choose(anchor_, no(), never_null(expr));
            Node *bound = partners_.pairs->fact(expr, which);
            return bound == nullptr ? nullptr
                                    : choose(anchor_, only_if(all_of({matched_, seen}), bound),
                                             fact_of(expr, which));
        });
        cell->computed_by = "an outer join";
        return column;
    }

    // Each joined row is taken as a pair (1), as the padded left row (2) and the padded right (3).
    void add_padded_rows() {
        const Partners of_left = partners_of(&left_, &right_, rows_);
        const Partners of_right =
            full_ ? partners_of(&right_, &left_, of_left.pairs->block()) : Partners();
        Block *windows = (full_ ? of_right : of_left).pairs->block();
        Node *kind = series(integer(full_ ? 3 : 2));
        const auto is = [=](int number) {
            return compare(kind, Comparison::equal, integer(number));
        };
        const auto by_kind = [this, is](Node *pair, Node *left, Node *right) {
            return choose(is(1), pair, full_ ? choose(is(2), left, right) : left);
        };
        const auto may_be_alone = [](const Side &side, const Partners &partners) {
            return all_of({side.present(), partners.first, negation(partners.some_certain())});
        };
        Block *block = select_from(
            {windows, symbol_of(kind)->home},
            {by_kind(matched_, may_be_alone(left_, of_left), may_be_alone(right_, of_right))});
        finish(block, windows);
        left_shown_ = negation(is(3));
        right_shown_ = negation(is(2));

        rel_->exists = flag(block, "exists", [this, by_kind, of_left, of_right] {
            const auto alone = [this](const Side &side, const Partners &partners) {
                return all_of(
                    {side.rel->exists(), negation(matched_), negation(partners.unseen())});
            };
            return by_kind(all_of({left_.rel->exists(), right_.rel->exists(), pairs_certain_()}),
                           alone(left_, of_left), alone(right_, of_right));
        });
        rel_->guessed = flag(block, "guessed", [this, by_kind, of_left, of_right] {
            return by_kind(pairs_guessed_(),
                           all_of({left_.rel->guessed(), negation(of_left.some_guessed)}),
                           all_of({right_.rel->guessed(), negation(of_right.some_guessed)}));
        });
    }

    Node *padded(Node *expr, const Side &side, Node *taken) {
        Node *shown = all_of({side.present(), taken});
        const bool is_column = symbol_of(expr) != nullptr;
        Node *value = with_type_of(only_if(is_column ? taken : shown, expr), expr);
        Node *column = define(rel_->block, value, name_of(expr));
        describe(column, {expr}, [=](Fact which) {
            Node *fact = fact_of(expr, which);
            return which == Fact::fixed ? choose(shown, fact, yes()) : fact;
        });
        return column;
    }

    const Context *context_;
    Mode mode_;
    bool full_;
    Rel *pairs_;
    const Match *match_;
    bool settled_;
    Side left_;
    Side right_;
    Block *rows_ = nullptr;
    Node *matched_ = nullptr;
    LazyExpr pairs_guessed_;
    // The condition holds in every world that has both rows.
    LazyExpr pairs_certain_;
    Rel *rel_ = nullptr;
    Node *left_shown_ = yes();
    Node *right_shown_ = yes();
    Partners partners_;
    Node *anchor_ = nullptr;
};

}  // namespace

Padded outer_join(const OuterJoin &join, const Context *context, Mode mode) {
    return make<Join>(&join, context, mode)->result();
}

}  // namespace uadb

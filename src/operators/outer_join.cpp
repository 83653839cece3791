// An outer join has the pairs of the inner join, and a padded row for each row without a partner.
// The padded row is certain only if no row of any world can be a partner.
//
// A left row comes out in every world, paired or padded. So where none of its pairs is certain, a
// left or full join lets the first of them stand in for whichever it is: that row exists, and its
// right columns are not fixed.
//
//   SELECT r.a, s.b FROM r LEFT JOIN s ON s.k = r.k
//
//   SELECT r.a, s.b, row_number() OVER w = 1 AND NOT bool_or(pair_certain) OVER w AS stands_in
//   FROM r LEFT JOIN s ON s.k = r.k WINDOW w AS (PARTITION BY r.row ORDER BY pair_guessed DESC)
//
// Where the right columns matter more than the count, the padded row is carried beside the pairs
// instead. A row that a unique key or a record's id gives at most one pair needs no window.
#include "algebra/unique_keys.h"
#include "flags/agreement.h"
#include "flags/facts.h"
#include "flags/record.h"
#include "operators/match.h"
#include "operators/operators.h"

namespace uadb {

namespace {

// One input as it goes into the join.
struct Side {
    Rel *rel;
    // Takes the conditions of the join's readers, beneath the numbering.
    Block *filtered;
    Block *block;
    // Tells its rows apart, if it is numbered.
    Node *number;

    Side(Rel *input, bool numbered)
        : rel(input), filtered(select_from({input->block})), block(select_from({filtered})) {
        number = numbered ? over(block, add_window(block, {}), window_call("row_number"), "row")
                          : define(block, yes(), "present");
    }
    Node *present() const { return not_null(number); }
};

// What the pairs of one row of a preserved side have in common.
struct Partners {
    // Null if it has only one.
    Agreement *pairs = nullptr;
    // From which the rest can be read.
    Block *block = nullptr;
    Node *first = no();
    Node *some_guessed = no();
    LazyExpr some_certain = no();
    // A world may have a partner that is not carried.
    LazyExpr unseen = no();
};

Node *bound_of(Node *expr, Fact which) {
    if (!is_ordered(base_type(expr)))
        return nullptr;
    return which == Fact::lower ? lower_bound(expr) : upper_bound(expr);
}

// A unique index says nothing of the values that the side's keys take in other worlds.
bool has_fixed_keys(const Rel *side, Node *condition) {
    for (Node *term : conjuncts(condition)) {
        for (Node *column : is_equality(term) ? columns_in(term) : Exprs{}) {
            if (provides_any(side, column) && !is_yes(fixed(column)))
                return false;
        }
    }
    return true;
}

// Whether the rows are those of one source, which from now on has one row for each record.
bool keep_records_whole(const Rel *rel) {
    while (rel->made_by == Operator::derived && rel->record == nullptr)
        rel = rel->inputs[0];
    return rel->keep_whole && rel->keep_whole();
}

class Join {
public:
    Join(const OuterJoin *join, const Context *context, Mode mode)
        : mode_(mode),
          full_(join->full),
          pairs_(product({join->left, join->right}, context)),
          match_(make<Match>(conjuncts(join->condition), pairs_, context,
                             full_ ? Mode::possible : with_other_worlds(mode))),
          lets_pair_stand_in_(mode == Mode::guessed || (mode == Mode::possible && join->counted)),
          // A later pin would only make the columns of a record's pair less certain.
          has_whole_records_(!full_ && lets_pair_stand_in_ && keep_records_whole(join->right)),
          pairs_are_certain_(match_->is_same_in_all_worlds() &&
                             has_same_rows_in_all_worlds(join->right) &&
                             (!full_ || has_same_rows_in_all_worlds(join->left))),
          is_lookup_(!full_ && has_one_partner_at_most(join->right)),
          left_(join->left, !pairs_are_certain_ && !is_lookup_),
          right_(join->right, !pairs_are_certain_ && full_) {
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

        if (pairs_are_certain_)
            keep_as_joined(joined);
        else if (lets_pair_stand_in_)
            let_first_pair_stand_in();
        else
            add_padded_rows();
        // With fixed operands, only a pair on which the condition fails is in doubt.
        rel_->is_repeatable =
            !full_ && (pairs_are_certain_ ||
                       (has_same_rows_in_all_worlds(join->right) &&
                        is_yes(inputs_fixed(join->condition)) && !has_subquery(join->condition)));
        // The one row of a look-up stands for whichever pair its left row makes, carried or not.
        const bool carries_all =
            is_lookup_ && stands_in_ != nullptr && has_fixed_keys(join->right, join->condition);
        rel_->open = [this, carries_all] {
            return any_of({pairs_->open(), carries_all ? no() : match_->misses_rows()});
        };
        if (mode == Mode::listed && full_ && match_->has_loose_link())
            rel_->unlistable_by = "a FULL JOIN on an imputed value";
        rel_->unlistable_by =
            rel_->unlistable_by != nullptr ? rel_->unlistable_by : match_->unlistable_by();
    }

    Padded result() {
        return {in_mode(rel_, mode_),
                [this](Node *expr) { return full_ ? padded(expr, left_, left_shown_) : expr; },
                [this](Node *expr) {
                    return stands_in_ != nullptr ? of_first_pair(expr)
                                                 : padded(expr, right_, right_shown_);
                }};
    }

private:
    static bool has_same_rows_in_all_worlds(const Rel *rel) {
        return is_yes(rel->exists()) && is_yes(rel->guessed()) && is_no(rel->open());
    }

    bool has_one_partner_at_most(const Rel *right) const {
        const Exprs terms = match_->movable() + match_->in_place();
        return has_one_match_at_most(right->block, terms) ||
               (has_whole_records_ && has_one_match_at_most(right->block, row_id(right), terms));
    }

    void finish(Block *block, Block *beneath) {
        if (!full_)
            beneath->preserved_input = left_.filtered;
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
        partners.unseen = [this, other] {
            return any_of({other->rel->open(), match_->misses_partners_in(other->rel)});
        };
        if (is_lookup_) {
            // The conditions of readers reach the left side through a block of its own.
            partners.block = select_from({input});
            partners.first = yes();
            partners.some_guessed = pairs_guessed_();
            partners.some_certain = [this, other] {
                return all_of({pairs_certain_(), other->rel->exists()});
            };
            return partners;
        }
        auto *pairs = make<Agreement>(input, Keys{ascending(side->number)},
                                      Keys{descending(pairs_guessed_())});
        partners.pairs = pairs;
        partners.block = pairs->block();
        partners.first = compare(pairs->row_number(), Comparison::equal, integer(1));
        partners.some_guessed = pairs->over_partition(some_row(pairs_guessed_()), "some_guessed");
        partners.some_certain = [this, pairs, other] {
            return pairs->over_partition(some_row(all_of({pairs_certain_(), other->rel->exists()})),
                                         "some_certain");
        };
        return partners;
    }

    void let_first_pair_stand_in() {
        partners_ = partners_of(&left_, &right_, rows_);
        // A full join takes each joined row a second time, as the padded right row.
        const Partners of_right =
            full_ ? partners_of(&right_, &left_, partners_.block) : Partners();
        Block *windows = (full_ ? of_right : partners_).block;
        Block *block = nullptr;
        if (full_) {
            Node *kind = series(integer(2));
            left_shown_ = compare(kind, Comparison::equal, integer(1));
            block =
                select_from({windows, symbol_of(kind)->home},
                            {choose(left_shown_, left_.present(), may_be_alone(right_, of_right))});
        } else {
            block = select_from({windows});
        }
        finish(block, windows);
        stands_in_ = define(
            block, all_of({left_shown_, partners_.first, negation(partners_.some_certain())}),
            "stands_in");
        rel_->exists = flag(block, "exists", [this, of_right] {
            // The last term follows from the others, and is there for uadb.causes(): whether a
            // further pair adds a row depends on the pair that stands in, too.
            Node *is_pair = all_of({pairs_certain_(), right_.rel->exists(),
                                    is_lookup_ ? yes() : partners_.some_certain()});
            Node *is_there = all_of({left_.rel->exists(), any_of({stands_in_, is_pair})});
            return full_ ? choose(left_shown_, is_there, is_always_alone(right_, of_right))
                         : is_there;
        });
        rel_->guessed = flag(block, "guessed", [this, of_right] {
            Node *guessed =
                any_of({pairs_guessed_(), all_of({partners_.first, left_.rel->guessed()})});
            return full_ ? choose(left_shown_, guessed, is_guessed_alone(right_, of_right))
                         : guessed;
        });
    }

    static Node *may_be_alone(const Side &side, const Partners &partners) {
        return all_of({side.present(), partners.first, negation(partners.some_certain())});
    }

    Node *has_no_partner(const Partners &partners) const {
        return all_of({negation(matched_), negation(partners.unseen())});
    }

    Node *is_always_alone(const Side &side, const Partners &partners) const {
        return all_of({side.rel->exists(), has_no_partner(partners)});
    }

    static Node *is_guessed_alone(const Side &side, const Partners &partners) {
        return all_of({side.rel->guessed(), negation(partners.some_guessed)});
    }

    // Paired or padded, the row then shows the same.
    Node *is_null_in_all_pairs(Node *expr) const {
        Node *in_pair = any_of({negation(matched_), always_null(expr)});
        return is_lookup_ ? in_pair : partners_.pairs->over_partition(every_row(in_pair), "null");
    }

    Node *of_first_pair(Node *expr) {
        Node *shown = any_of(
            {negation(left_shown_), pairs_guessed_(), all_of({matched_, negation(stands_in_)})});
        Node *column = define(rel_->block, with_type_of(only_if(shown, expr), expr), name_of(expr));
        Cell *cell = describe(column, {expr}, [this, expr](Fact which) {
            Node *seen = negation(partners_.unseen());
            if (which == Fact::fixed)
                return choose(stands_in_, all_of({is_null_in_all_pairs(expr), seen}), fixed(expr));
            if (which == Fact::never_null)
                return choose(stands_in_, no(), never_null(expr));
            Node *bound = is_lookup_ ? bound_of(expr, which) : partners_.pairs->fact(expr, which);
            return bound == nullptr ? nullptr
                                    : choose(stands_in_, only_if(all_of({matched_, seen}), bound),
                                             fact_of(expr, which));
        });
        cell->computed_by = "an outer join";
        cell->unpadded = expr;
        cell->is_unpadded = negation(stands_in_);
        return column;
    }

    // Each joined row is taken as a pair (1), as the padded left row (2) and the padded right (3).
    void add_padded_rows() {
        const Partners of_left = partners_of(&left_, &right_, rows_);
        const Partners of_right = full_ ? partners_of(&right_, &left_, of_left.block) : Partners();
        Block *windows = (full_ ? of_right : of_left).block;
        Node *kind = series(integer(full_ ? 3 : 2));
        const auto is = [=](int number) {
            return compare(kind, Comparison::equal, integer(number));
        };
        const auto by_kind = [this, is](Node *pair, Node *left, Node *right) {
            return choose(is(1), pair, full_ ? choose(is(2), left, right) : left);
        };
        Block *block = select_from(
            {windows, symbol_of(kind)->home},
            {by_kind(matched_, may_be_alone(left_, of_left), may_be_alone(right_, of_right))});
        finish(block, windows);
        left_shown_ = negation(is(3));
        right_shown_ = negation(is(2));

        rel_->exists = flag(block, "exists", [this, by_kind, of_left, of_right] {
            // A merge by record looks for the left side's flag among the terms.
            if (!full_)
                return all_of(
                    {left_.rel->exists(), by_kind(all_of({right_.rel->exists(), pairs_certain_()}),
                                                  has_no_partner(of_left), no())});
            return by_kind(all_of({left_.rel->exists(), right_.rel->exists(), pairs_certain_()}),
                           is_always_alone(left_, of_left), is_always_alone(right_, of_right));
        });
        rel_->guessed = flag(block, "guessed", [this, by_kind, of_left, of_right] {
            return by_kind(pairs_guessed_(), is_guessed_alone(left_, of_left),
                           is_guessed_alone(right_, of_right));
        });
    }

    Node *padded(Node *expr, const Side &side, Node *taken) {
        Node *shown = all_of({side.present(), taken});
        const bool is_column = symbol_of(expr) != nullptr;
        Node *value = with_type_of(only_if(is_column ? taken : shown, expr), expr);
        Node *column = define(rel_->block, value, name_of(expr));
        Cell *cell = describe(column, {expr}, [=](Fact which) {
            Node *fact = fact_of(expr, which);
            return which == Fact::fixed ? choose(shown, fact, yes()) : fact;
        });
        cell->is_known = [=] { return !reads_unknown_value(expr); };
        cell->unpadded = expr;
        cell->is_unpadded = shown;
        return column;
    }

    Mode mode_;
    bool full_;
    Rel *pairs_;
    const Match *match_;
    bool lets_pair_stand_in_;
    bool has_whole_records_;
    bool pairs_are_certain_;
    // A left row has at most one pair.
    bool is_lookup_;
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
    Node *stands_in_ = nullptr;
};

}  // namespace

Padded outer_join(const OuterJoin &join, const Context *context, Mode mode) {
    return make<Join>(&join, context, mode)->result();
}

}  // namespace uadb

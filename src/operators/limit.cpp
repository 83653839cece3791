// An inner LIMIT, OFFSET or DISTINCT ON. A row is safe when no world can push it out: all rows
// that can come before it or tie with it leave it room, and certain rows fill the offset. With
// nothing at all in doubt, every world breaks ties alike, and all chosen rows are safe.
//
// A row that is not safe may still hold a place that every world fills. It then exists, and a
// column is fixed if all rows that can take the place agree on it.
//
//   SELECT * FROM r ORDER BY x LIMIT 3
//   SELECT *, row_exists AND count(*) OVER (ORDER BY x) <= 3 AS c FROM all_possible_rows_of_r
//   ... WHERE guessed AND place_among_guessed_rows <= 3
#include "flags/agreement.h"
#include "flags/facts.h"
#include "operators/contenders.h"
#include "operators/contest.h"
#include "operators/operators.h"
#include "operators/positions.h"
#include "pg/identity.h"

namespace uadb {

namespace {

Node *next(Node *count) { return plus(count, integer(1)); }

class Ranking {
public:
    Ranking(Rel *input, const Cut *cut, const Context *context, Mode mode)
        : all_rows_(input),
          contenders_(contenders(input, *cut, mode)),
          input_(contenders_.rel),
          context_(context),
          cut_(*cut),
          mode_(mode),
          offset_(cut->offset != nullptr ? coalesce({evaluated(cut->offset, cut->runs), integer(0)})
                                         : integer(0)),
          count_(cut->count != nullptr ? evaluated(cut->count, cut->runs) : null_of(INT8OID)),
          cut_is_fixed_(all_of({cut->offset != nullptr ? fixed_and_computable(cut->offset) : yes(),
                                cut->count != nullptr ? fixed_and_computable(cut->count) : yes()})),
          at_(input_, input_->block, cut->partition, cut->order),
          block_(select_from({at_.block()})),
          sees_all_(
              hold(block_, all_of({at_.sees_all(), cut_is_fixed_, has_all_rivals()}), "sees_all")),
          is_chosen_(choose_guessed_rows()),
          is_untouched_(find_untouched()),
          is_safe_(define(block_, find_safe(), "safe")),
          is_candidate_(define(block_, find_candidate(), "candidate")) {
        keep_rows();
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *value) {
        const bool is_key =
            list_member(values_of(cut_.partition).raw(), value) && equal_implies_identical(value);
        if (is_key && is_yes(at_.stays()))
            return value;
        Node *column = define(rel_->block, value, name_of(value));
        Cell *cell = describe(column, {value}, [this, value, is_key](Fact which) -> Node * {
            Node *own = fact_of(value, which);
            Node *holds_place = any_of({holds_place_of_peers_, holds_filled_place_});
            if (which == Fact::never_null)
                return choose(holds_place, no(), own);
            if (which != Fact::fixed)
                return only_if(negation(holds_place), own);
            Node *all_agree = any_of({all_of({holds_place_of_peers_, peers_->fact(value, which)}),
                                      all_of({sees_all_, candidates_->fact(value, which)})});
            return choose(holds_place, is_key ? yes() : all_agree, own);
        });
        cell->is_known = [=] { return !reads_unknown_value(value); };
        return column;
    }

private:
    Node *has_room_for(Node *rows) const {
        return is_null_constant(count_)
                   ? yes()
                   : any_of({is_null(count_), at_least(count_, minus(rows, offset_))});
    }

    Node *count_over(Node *condition, Keys partition, Keys order = {},
                     Frame frame = Frame::partition) const {
        return over(block_, add_window(block_, partition, order, frame), count_where(condition),
                    "rows");
    }

    Node *has_all_rivals() const {
        Node *most = contenders_.most_certain_rows;
        return most == nullptr ? yes() : negation(at_least(count_over(input_->exists(), {}), most));
    }

    Node *is_doubtful() const { return any_of({negation(at_.is_always_there()), at_.moves()}); }
    Node *sure_before() const {
        return choose(at_.stays(), at_.surely_precede(at_.is_always_there()), integer(0));
    }

    Node *choose_guessed_rows() const {
        Node *guessed = input_->guessed();
        Node *place = count_over(guessed, cut_.partition, cut_.order, Frame::up_to_row);
        Node *rank = place;
        if (cut_.with_ties) {
            Node *before = minus(count_over(guessed, {}, cut_.order, Frame::up_to_peers),
                                 count_over(guessed, cut_.order));
            // A count of 0 leaves no row to tie with.
            rank = choose(at_least(integer(0), count_), place, next(before));
        }
        return define(block_,
                      all_of({guessed, negation(at_least(offset_, place)), has_room_for(rank)}),
                      "guessed");
    }

    // Ties go by the order of the whole input. A window would miss the rows that contenders() has
    // dropped, and keep conditions on the partition from reaching the input. In those two cases a
    // subquery searches it instead, which runs only for a chosen row that is not safe otherwise.
    Node *find_untouched() const {
        if (input_ != all_rows_ || (!cut_.partition.empty() && !input_->block->is_volatile)) {
            const Exprs keys = values_of(cut_.partition + cut_.order + input_->order);
            Node *is_sure = all_of({input_->exists(), all_fixed(keys)});
            return all_of(
                {at_.sees_all(), cut_is_fixed_,
                 negation(any_doubtful_row(all_rows_->block, negation(is_sure), context_))});
        }
        Node *doubtful = any_of({is_doubtful(), negation(all_fixed(values_of(input_->order)))});
        return hold(block_, all_of({sees_all_, is_none(count_over(doubtful, {}))}), "untouched");
    }

    Node *find_safe() const {
        Node *stays = at_.stays();
        Node *rivals = plus(cut_.with_ties ? at_.may_precede(stays) : at_.may_precede_or_tie(stays),
                            at_.strays()->count(yes()));
        Node *inside = cut_.count == nullptr
                           ? yes()
                           : all_of({negation(input_->open()), has_room_for(next(rivals))});
        Node *past_offset = cut_.offset == nullptr ? yes() : at_least(sure_before(), offset_);
        Node *chosen_if_tied = cut_.with_ties && cut_.offset != nullptr ? is_chosen_ : yes();
        return any_of(
            {all_of({at_.is_always_there(), cut_is_fixed_, inside, past_offset, chosen_if_tied}),
             all_of({is_chosen_, is_untouched_})});
    }

    Node *find_candidate() const {
        Node *pushed_out = negation(has_room_for(next(sure_before())));
        Node *skipped =
            cut_.offset == nullptr
                ? no()
                : all_of({sees_all_, at_least(offset_, next(at_.may_precede_or_tie(yes())))});
        return negation(all_of({cut_is_fixed_, any_of({pushed_out, skipped})}));
    }

    // Certain rows alone fill all places.
    Node *is_full() const {
        Node *sure = count_over(at_.is_always_there(), cut_.partition);
        return all_of({cut_is_fixed_, at_least(minus(sure, offset_), count_)});
    }

    void keep_rows() {
        // Nothing up to the row and its peers is in doubt.
        Node *is_clean = define(block_,
                                all_of({sees_all_, negation(is_doubtful()),
                                        is_none(at_.may_precede_or_tie(is_doubtful()))}),
                                "clean");
        peers_ = make<Agreement>(block_, cut_.partition + cut_.order);
        candidates_ = make<Agreement>(
            peers_->block(),
            cut_.partition + Keys{ascending(all_of({is_candidate_, negation(is_safe_)}))});
        holds_place_of_peers_ = all_of({is_clean, negation(is_safe_)});
        // Other worlds' rows are only of use with their own values, so they take no place.
        if (mode_ == Mode::guessed && !cut_.with_ties)
            holds_filled_place_ = all_of({define(block_, is_full(), "full"), negation(is_safe_)});

        Block *kept = select_from({candidates_->block()});
        if (mode_ != Mode::guessed)
            kept->where.add(any_of({is_chosen_, all_of({is_candidate_, negation(is_clean)})}));
        Rel *rel = combine(Operator::other, {input_}, kept, cut_.construct);
        rel->exists = define(
            kept,
            all_of({is_chosen_, any_of({is_safe_, holds_place_of_peers_, holds_filled_place_})}),
            "exists");
        rel->guessed = is_chosen_;
        rel->contest = contest();
        rel_ = in_mode(rel, mode_);
    }

    const Contest *contest() const {
        // A row that is always skipped still moves the others by being absent.
        Node *straddles = any_of({all_of({is_candidate_, negation(is_safe_)}),
                                  cut_.offset != nullptr ? negation(at_.is_always_there()) : no()});
        auto *rows = make<Contest>(Contest{candidates_->block(),
                                           {},
                                           values_of(cut_.partition + cut_.order + input_->order),
                                           straddles});
        for (Key *key : cut_.partition) {
            if (is_yes(fixed(key->value)))
                rows->partition.add(key);
        }
        rows->keys = rows->keys + conjuncts(cut_.offset) + conjuncts(cut_.count);
        return rows;
    }

    Rel *all_rows_;
    Contenders contenders_;
    Rel *input_;
    const Context *context_;
    Cut cut_;
    Mode mode_;
    Node *offset_;
    Node *count_;
    Node *cut_is_fixed_;
    Positions at_;
    Block *block_;

    // Flags of a row.
    Node *sees_all_;
    // The best guess keeps it.
    Node *is_chosen_;
    // No row of the input is in doubt as to where it goes.
    Node *is_untouched_;
    Node *is_safe_;
    // Some world may keep it.
    Node *is_candidate_;
    Node *holds_place_of_peers_ = no();
    Node *holds_filled_place_ = no();

    Agreement *peers_ = nullptr;
    Agreement *candidates_ = nullptr;
    Rel *rel_ = nullptr;
};

}  // namespace

Result keep_first(Result input, Cut cut, const Context *context, Mode mode) {
    pin(as_node(values_of(cut.partition).raw()));
    if (cut.order.empty() && cut.partition.empty())
        cut.order = input.rel->order;
    auto *ranking = make<Ranking>(input.rel, &cut, context, mode);
    const Keys order = (cut.partition + cut.order).map([=](Key *key) {
        return key->with(ranking->column(key->value));
    });
    return {sorted(ranking->rel(), order),
            input.columns.map([=](Node *value) { return ranking->column(value); })};
}

Rel *sorted(Rel *input, Keys order) {
    if (order.empty())
        return input;
    Rel *rel = derive(input, select_from({input->block}));
    rel->block->order = rel->order = order;
    return rel;
}

}  // namespace uadb

// An inner LIMIT, OFFSET or DISTINCT ON. A row is safe when no world can push it out: all rows
// that can come before it or tie with it leave it room, and certain rows fill the offset.
//
// A row that is not safe may still hold a place that every world fills. It then exists, and a
// column is fixed if all rows that can take the place agree on it.
#include "flags/agreement.h"
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

Node *at_least(Node *left, Node *right) {
    return is_true(compare(left, Comparison::greater_equal, right));
}

class Ranking {
public:
    Ranking(Rel *input, const Cut *cut, Mode mode)
        : input_(input),
          cut_(*cut),
          mode_(mode),
          offset_(cut->offset != nullptr ? coalesce({evaluated(cut->offset, cut->runs), integer(0)})
                                         : integer(0)),
          count_(cut->count != nullptr ? evaluated(cut->count, cut->runs) : null_of(INT8OID)),
          cut_is_fixed_(all_of({cut->offset != nullptr ? fixed_and_computable(cut->offset) : yes(),
                                cut->count != nullptr ? fixed_and_computable(cut->count) : yes()})),
          stays_(all_fixed(values_of(cut->partition))),
          keeps_rank_(all_fixed(values_of(cut->order))),
          sure_(all_of({input->exists(), stays_})) {
        count_rivals();
        choose_rows();
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *value) {
        if (list_member(values_of(cut_.partition).raw(), value) && is_yes(stays_))
            return value;
        const bool is_key = list_member(values_of(cut_.partition).raw(), value);
        Node *column = define(rel_->block, value, name_of(value));
        describe(column, {value}, [this, value, is_key](Fact which) -> Node * {
            Node *own = fact_of(value, which);
            Node *holds_place = any_of({tied_, filled_});
            if (which == Fact::never_null)
                return choose(holds_place, no(), own);
            if (which != Fact::fixed)
                return only_if(negation(holds_place), own);
            Node *rivals_agree = all_of({all_seen_, candidates_->fact(value, which)});
            return choose(holds_place,
                          is_key
                              ? yes()
                              : any_of({all_of({tied_, peers_->fact(value, which)}), rivals_agree}),
                          own);
        });
        return column;
    }

private:
    Node *has_room_for(Node *rows) const {
        return is_null_constant(count_)
                   ? yes()
                   : any_of({is_null(count_), at_least(count_, op(rows, "-", offset_))});
    }

    // A row whose keys are not fixed is sorted twice: at its best place, to count as a rival of
    // others, and at its worst, to count its own.
    Keys sort_events(Block **rows, Node **is_best, Node **is_worst) const {
        if (is_yes(keeps_rank_))
            return cut_.order;
        Node *event = series(integer(2));
        *rows = select_from({*rows, symbol_of(event)->home});
        *is_best = compare(event, Comparison::equal, integer(1));
        *is_worst = negation(*is_best);
        Exprs bounded;
        Keys keys;
        for (const Key *key : cut_.order) {
            Node *value = key->value;
            if (!has_bounds(value) || !key->uses_default_order()) {
                bounded.add(fixed(value));
                keys.add(key->with(value));
                continue;
            }
            Node *lower = lower_bound(value);
            Node *upper = upper_bound(value);
            bounded.add(any_of(
                {fixed(value), all_of({never_null(value), not_null(lower), not_null(upper)})}));
            keys.add(key->with(choose(key->descends() ? *is_worst : *is_best, lower, upper)));
        }
        Node *end = choose(all_of(bounded), integer(0), choose(*is_best, integer(-1), integer(1)));
        return Keys{ascending(end)} + keys;
    }

    void count_rivals() {
        Block *rows = input_->block;
        Node *is_best = yes();
        Node *is_worst = yes();
        const Keys order = sort_events(&rows, &is_best, &is_worst);
        Block *block = select_from({rows});
        Window *through_peers = add_window(block, cut_.partition, order, Frame::up_to_peers);
        Window *peers = add_window(block, cut_.partition + order);
        const auto through = [=](Node *condition) {
            return over(block, through_peers, count_where(condition), "through");
        };
        const auto before = [=](Node *condition) {
            return op(through(condition), "-", over(block, peers, count_where(condition), "peers"));
        };
        Keys steady_partition;
        for (Key *key : cut_.partition) {
            if (is_yes(fixed(key->value)))
                steady_partition.add(key);
        }
        Node *strays = over(block, add_window(block, steady_partition),
                            count_where(all_of({is_best, negation(stays_)})), "strays");
        Node *no_strays = is_yes(stays_) ? yes() : at_least(integer(0), strays);
        Node *closed = negation(input_->open());
        all_seen_ = hold(block, all_of({closed, no_strays, cut_is_fixed_}), "all_seen");

        Node *rivals = cut_.with_ties ? op(before(is_best), "+", integer(1)) : through(is_best);
        Node *sure_before =
            choose(all_of({keeps_rank_, stays_}), before(all_of({is_worst, sure_})), integer(0));
        Node *inside =
            cut_.count == nullptr ? yes() : all_of({closed, has_room_for(op(rivals, "+", strays))});
        Node *past_offset = cut_.offset == nullptr ? yes() : at_least(sure_before, offset_);
        safe_ = define(block, all_of({sure_, cut_is_fixed_, inside, past_offset}), "safe");

        Node *doubtful = all_of({is_best, negation(all_of({sure_, keeps_rank_}))});
        clean_ = define(
            block, all_of({all_seen_, sure_, keeps_rank_, at_least(integer(0), through(doubtful))}),
            "clean");
        Node *pushed_out = negation(has_room_for(op(sure_before, "+", integer(1))));
        Node *skipped = cut_.offset == nullptr
                            ? no()
                            : all_of({all_seen_, at_least(offset_, through(is_best))});
        candidate_ = define(block, negation(all_of({cut_is_fixed_, any_of({pushed_out, skipped})})),
                            "candidate");
        Node *all_sure = over(block, add_window(block, cut_.partition),
                              count_where(all_of({is_worst, sure_})), "all_sure");
        full_ = define(block, all_of({cut_is_fixed_, at_least(op(all_sure, "-", offset_), count_)}),
                       "full");
        rows_ = select_from({block}, conjuncts(is_worst));
    }

    void choose_rows() {
        Block *block = select_from({rows_});
        Node *guessed = input_->guessed();
        Node *place = over(block, add_window(block, cut_.partition, cut_.order, Frame::up_to_row),
                           count_where(guessed), "place");
        Node *rank = place;
        if (cut_.with_ties) {
            Node *through = over(block, add_window(block, {}, cut_.order, Frame::up_to_peers),
                                 count_where(guessed), "through");
            Node *peers = over(block, add_window(block, cut_.order), count_where(guessed), "peers");
            // A count of 0 leaves no row to tie with.
            rank = choose(at_least(integer(0), count_), place,
                          op(op(through, "-", peers), "+", integer(1)));
        }
        Node *chosen =
            define(block, all_of({guessed, negation(at_least(offset_, place)), has_room_for(rank)}),
                   "guessed");
        if (cut_.with_ties && cut_.offset != nullptr)
            safe_ = all_of({safe_, chosen});

        peers_ = make<Agreement>(block, cut_.partition + cut_.order);
        candidates_ = make<Agreement>(
            peers_->block(),
            cut_.partition + Keys{ascending(all_of({candidate_, negation(safe_)}))});
        // Other worlds' rows are only of use with their own values, so they take no place.
        const bool fills = mode_ == Mode::guessed && !cut_.with_ties;
        tied_ = all_of({clean_, negation(safe_)});
        filled_ = fills ? all_of({full_, negation(safe_)}) : no();

        Block *kept = select_from({candidates_->block()});
        if (mode_ != Mode::guessed)
            kept->where.add(any_of({chosen, all_of({candidate_, negation(clean_)})}));
        Rel *rel = combine(Operator::other, {input_}, kept, cut_.construct);
        rel->exists = define(kept, all_of({chosen, any_of({safe_, tied_, filled_})}), "exists");
        rel->guessed = chosen;
        rel_ = in_mode(rel, mode_);
    }

    Rel *input_;
    Cut cut_;
    Mode mode_;
    Node *offset_;
    Node *count_;
    Node *cut_is_fixed_;
    // The row keeps its partition; its sort keys; it is in its partition in every world.
    Node *stays_;
    Node *keeps_rank_;
    Node *sure_;

    Block *rows_ = nullptr;
    // Every row that can be in the partition is carried in it.
    Node *all_seen_ = nullptr;
    Node *safe_ = nullptr;
    // Nothing up to the row and its peers is in doubt.
    Node *clean_ = nullptr;
    // Some world may keep the row.
    Node *candidate_ = nullptr;
    // Certain rows alone fill all places.
    Node *full_ = nullptr;
    // The row holds a place for one of its peers; for any candidate.
    Node *tied_ = nullptr;
    Node *filled_ = nullptr;
    Agreement *peers_ = nullptr;
    Agreement *candidates_ = nullptr;
    Rel *rel_ = nullptr;
};

}  // namespace

Result keep_first(Result input, Cut cut, Mode mode) {
    pin(as_node(values_of(cut.partition).raw()));
    if (cut.order.empty() && cut.partition.empty())
        cut.order = input.rel->order;
    auto *ranking = make<Ranking>(input.rel, &cut, mode);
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

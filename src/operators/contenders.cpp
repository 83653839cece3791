#include "operators/contenders.h"

#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "operators/positions.h"
#include "pg/query.h"

namespace uadb {

namespace {

// Without an order, a column is fixed if all rows agree on it. That is given up beyond this many.
constexpr int64 most_rows_compared = 1000;

// How many rows the cut reaches, if that is plain to see; else null.
Node *rows_reached(const Cut &cut) {
    if (cut.count == nullptr)
        return nullptr;
    if (cut.offset == nullptr && IsA(strip_implicit_coercions(cut.count), Param) &&
        !can_fail(cut.count))
        return least({cut.count, integer(PG_INT64_MAX - most_rows_compared)});
    const int64 count = written_count(cut.count);
    const int64 offset = cut.offset != nullptr ? written_count(cut.offset) : 0;
    return count > 0 && offset >= 0 ? integer(count + offset) : nullptr;
}

Rel *while_certain_rows(Rel *input, Keys order, Frame frame, Comparison how, Node *limit) {
    // Without the fence, a subquery of the flag could be merged into the count's FILTER, and the
    // planner then fails with "WindowFunc not found".
    Block *rows = select_from({input->block});
    rows->order = order;
    rows->fenced = true;
    Node *is_certain = is_yes(input->exists()) ? yes() : define(rows, input->exists(), "exists");
    Block *counted = select_from({rows});
    Node *count =
        over(counted, add_window(counted, {}, order, frame), count_where(is_certain), "before");
    return derive(input, select_from({counted}, {compare(count, how, limit)}));
}

Rel *up_to_threshold(Rel *input, const Key *key, Node *reach) {
    Node *worst = place_of(key, false).value;
    Block *first =
        select_from({input->block}, conjuncts(all_of({input->exists(), not_null(worst)})));
    worst = define(first, worst, "worst");
    first->order = {key->with(worst)};
    first->offset = greatest({op(reach, "-", integer(1)), integer(0)});
    first->limit = integer(1);
    first->limit_option = LIMIT_OPTION_COUNT;
    Node *is_beyond =
        compare(place_of(key, true).value, key->descends() ? Comparison::less : Comparison::greater,
                with_type_of(sublink(EXPR_SUBLINK, first, {worst}), worst));
    constexpr double usual_share = 0.001;
    return derive(input, select_from({input->block},
                                     {keeping_share(negation(is_true(is_beyond)), usual_share)}));
}

}  // namespace

Contenders contenders(Rel *input, const Cut &cut, Mode mode) {
    Node *reach = rows_reached(cut);
    if (reach == nullptr || !cut.partition.empty() || input->block->is_volatile)
        return {input};
    if (cut.order.empty()) {
        if (mode != Mode::guessed)
            return {input};
        Node *most = op(reach, "+", integer(most_rows_compared));
        return {while_certain_rows(input, {}, Frame::up_to_row, Comparison::less_equal, most),
                most};
    }
    Keys leading;
    while (leading.size() < cut.order.size() && is_yes(fixed(cut.order[leading.size()]->value)))
        leading.add(cut.order[leading.size()]);
    if (!leading.empty())
        return {while_certain_rows(input, leading, Frame::before_peers, Comparison::less, reach)};
    const bool has_threshold = cut.input_is_repeatable && cut.order[0]->uses_default_order();
    return {has_threshold ? up_to_threshold(input, cut.order[0], reach) : input};
}

}  // namespace uadb

#include "operators/aggregate_label.h"

#include "flags/facts.h"
#include "operators/aggregate_bounds.h"
#include "pg/identity.h"

extern "C" {
#include "catalog/pg_aggregate.h"
}

namespace uadb {

namespace {

Node *equals(Node *left, Node *right) {
    return is_true(compare(left, Comparison::equal, cast(right, base_type(left))));
}

Node *scale_of(Node *number) { return builtin("scale", {number}); }

bool is_constant(Node *argument) {
    const Symbol *symbol = symbol_of(argument);
    const bool is_computed =
        symbol != nullptr && symbol->cell != nullptr && symbol->cell->expression != nullptr;
    return IsA(is_computed ? symbol->cell->expression : argument, Const);
}

// The rules for one aggregate, each of which says that the rows in doubt change nothing.
class Unchanged {
public:
    // `doubtful`: the row may give the aggregate something that it does not give in every world.
    Unchanged(const Contributions *rows, Node *value, Node *doubtful)
        : rows_(*rows),
          pool_(rows->pool),
          argument_(rows->argument),
          value_(value),
          doubtful_(doubtful) {}

    Node *holds_by_rule() const {
        if (rows_.is_distinct() && rows_.is({Rule::count, Rule::sum, Rule::mean}))
            return rows_.is({Rule::count}) ? bounds_meet() : only_repeats();
        if (rows_.is_distinct() && rows_.is({Rule::none}))
            return lists_the_same_values();
        // Sums of floats that are known to be exact do not depend on the order of the rows.
        if (pool_->is_frame() && rows_.is({Rule::sum, Rule::mean}) &&
            is_float_type(base_type(argument_)))
            return all_of({bounds_meet(), has_one_form()});
        switch (rows_.kind.rule) {
            case Rule::bool_or:
                return truth_is_decided(Outcome::is_true, Outcome::not_true);
            case Rule::bool_and:
                return truth_is_decided(Outcome::is_false, Outcome::not_false);
            case Rule::min:
            case Rule::max:
                return rows_.kind.fails == Fails::never ? extreme_is_decided() : no();
            case Rule::sum:
                return adds_zeros();
            case Rule::mean:
                return adds_copies_of_mean();
            case Rule::percentile_disc:
            case Rule::percentile_cont:
            case Rule::mode: {
                // There are no bounds for an array of percentiles, which is of another type.
                Node *meet = bounds_meet();
                return is_no(meet) ? meet : all_of({meet, has_one_form()});
            }
            default:
                return rows_.call->aggkind == AGGKIND_HYPOTHETICAL ? keeps_rank() : no();
        }
    }

private:
    // Every doubtful row that can be in the group passes the condition.
    Node *all_doubtful(Node *condition) const {
        return negation(any_of(
            {pool_->is_open(), pool_->may_have_row(all_of({doubtful_, negation(condition)}))}));
    }

    Node *bounds_meet() const {
        Node *lower = aggregate_bound(rows_, Fact::lower);
        if (lower == nullptr)
            return no();
        return all_of(
            {equals(lower, aggregate_bound(rows_, Fact::upper)), aggregate_never_null(rows_)});
    }

    // Any row that equals the result is identical to it.
    Node *has_one_form() const {
        const Oid type = base_type(argument_);
        if (equal_implies_identical(argument_))
            return yes();
        if (is_float_type(type))
            return negation(equals(value_, literal("0", type)));
        if (type != NUMERICOID)
            return no();
        const auto scale = [this](End end) {
            return end.outermost_of(
                {pool_->total(end.outermost(), scale_of(argument_), rows_.if_sure_or(no())),
                 pool_->gather(end.outermost(), scale_of(argument_), rows_.sometimes())});
        };
        return all_of({all_doubtful(fixed(argument_)), equals(scale({true}), scale({false}))});
    }

    Node *truth_is_decided(Outcome deciding, Outcome harmless) const {
        Node *decides = all_of({rows_.always(), holds(argument_, deciding)});
        Node *sure_decides = all_of({is_true(rows_.filter), has_outcome(argument_, deciding)});
        return any_of(
            {pool_->has_row(choose(pool_->in_doubt(), decides, sure_decides)),
             all_of({all_doubtful(holds(argument_, harmless)), aggregate_never_null(rows_)})});
    }

    // Of equal extremes the server keeps the last, and a frame's rows may come in another order.
    Node *extreme_is_decided() const {
        const End end{rows_.is({Rule::min})};
        const Oid type = base_type(argument_);
        if (equal_implies_identical(argument_))
            return bounds_meet();
        Node *out_of_reach = pool_->is_frame() ? no() : falls_short(end, doubtful_);
        if (type != NUMERICOID)
            return any_of({out_of_reach, all_of({has_one_form(), bounds_meet()})});
        Node *rivals = pool_->is_frame() ? rows_.sometimes() : doubtful_;
        // Of the rivals that reach the extreme, the one with the greatest scale, and the least.
        const auto reaching = [&](const char *sign) {
            Node *scale = op(literal(sign, NUMERICOID), "*", cast(scale_of(argument_), NUMERICOID));
            Node *pair = pool_->gather(end.outermost(), array_of({cast(argument_, type), scale}),
                                       all_of({rivals, fixed(argument_)}));
            Node *wanted = op(literal(sign, NUMERICOID), "*", cast(scale_of(value_), NUMERICOID));
            return any_of(
                {negation(equals(value_, element(pair, 1))), equals(wanted, element(pair, 2))});
        };
        Node *of_sure = pool_->total(end.outermost(), argument_,
                                     rows_.if_sure_or(all_of({rows_.always(), fixed(argument_)})));
        return any_of(
            {out_of_reach,
             all_of({bounds_meet(), reaching("1"), reaching("-1"),
                     falls_short(end, all_of({rivals, negation(fixed(argument_))})),
                     any_of({is_null(of_sure), identical(of_sure, cast(value_, type))})})});
    }

    // No row that passes the condition reaches the result.
    Node *falls_short(End end, Node *condition) const {
        Node *bound = rows_.bound(end);
        Node *outermost = pool_->gather(end.outermost(), bound, condition);
        return all_of({negation(pool_->is_open()), not_null(value_),
                       negation(pool_->may_have_row(all_of({condition, is_null(bound)}))),
                       any_of({is_null(outermost),
                               end.is_beyond(value_, cast(outermost, base_type(value_)))})});
    }

    // 0.00 adds places to a sum, and 0 changes a sum that is -0.
    Node *adds_zeros() const {
        const Oid type = base_type(argument_);
        if (!is_number_type(type) && type != CASHOID && type != INTERVALOID)
            return no();
        Node *zero = literal("0", type);
        Node *is_zero = type == INTERVALOID ? identical(argument_, zero) : equals(argument_, zero);
        Node *same_form = yes();
        if (type == NUMERICOID && !equal_implies_identical(argument_))
            is_zero = all_of({is_zero, equals(scale_of(argument_), integer(0))});
        else if (is_float_type(type))
            same_form = negation(equals(value_, zero));
        return all_of({same_form, all_doubtful(all_of({fixed(argument_), is_zero})),
                       aggregate_never_null(rows_)});
    }

    // The mean must be exact, and the server must divide to the same scale whatever the count. That
    // is so for a small whole number, if it is not 0 or the rows are few. With at most four decimal
    // places, an inexact mean of under a million million rows is not rounded to a whole number.
    Node *adds_copies_of_mean() const {
        const Oid type = base_type(argument_);
        if (!is_integer_type(type) && type != NUMERICOID)
            return no();
        const auto is_mean = [this](const char *extreme) {
            return equals(value_, pool_->gather(extreme, argument_, doubtful_));
        };
        Node *size = builtin("abs", {value_});
        Node *limit = literal("10000", NUMERICOID);
        Node *is_plain = all_of({equals(value_, builtin("trunc", {value_})),
                                 is_true(compare(size, Comparison::less, limit))});
        // This sum shares its state with the mean.
        Node *guessed = all_of({pool_->input()->guessed(), rows_.filter});
        const auto has_few_places = [=](Node *number) {
            Node *most = literal("4", INT4OID);
            return type != NUMERICOID
                       ? yes()
                       : is_true(compare(scale_of(number), Comparison::less_equal, most));
        };
        Node *most_rows =
            op(pool_->of_group(count_where(guessed), "rows"), "+", pool_->most_rows(yes()));
        return all_of({is_plain,
                       all_doubtful(all_of({fixed(argument_), has_few_places(argument_)})),
                       is_mean("min"), is_mean("max"), aggregate_never_null(rows_),
                       has_few_places(pool_->total("sum", argument_, guessed)),
                       any_of({negation(equals(value_, integer(0))),
                               compare(most_rows, Comparison::less, integer(10000))})});
    }

    // rank(c) WITHIN GROUP counts the rows that come before c.
    Node *keeps_rank() const {
        const Aggref *call = rows_.call;
        if (!is_builtin(call->aggfnoid) || strcmp(get_func_name(call->aggfnoid), "rank") != 0 ||
            list_length(call->args) != 1)
            return no();
        const Key key{arguments_of_rows(as_node(call))[0],
                      linitial_node(SortGroupClause, call->aggorder)};
        Node *ranked = Exprs(call->aggdirectargs)[0];
        Node *written = strip_implicit_coercions(ranked);
        if (!IsA(written, Const) || is_null_constant(written) || needs_guard(ranked) ||
            !is_number_type(base_type(key.value)) || !key.uses_default_order() ||
            key.order->nulls_first)
            return no();
        Node *precedes =
            compare(key.value, key.descends() ? Comparison::greater : Comparison::less, ranked);
        return all_doubtful(any_of({holds(precedes, Outcome::not_true),
                                    all_of({rows_.always(), holds(precedes, Outcome::is_true)})}));
    }

    // With DISTINCT, a value that a sure row has too adds nothing.
    Node *only_repeats() const {
        if (!is_number_type(base_type(argument_)) || is_float_type(base_type(argument_)))
            return no();
        return all_of({has_one_form(), adds_no_value(argument_)});
    }

    // The server sorts the values of DISTINCT, so their set decides array_agg, string_agg and the
    // like.
    Node *lists_the_same_values() const {
        const Aggref *call = rows_.call;
        const Exprs arguments = arguments_of_rows(as_node(call));
        const bool has_constant_separator =
            is_builtin(call->aggfnoid) && arguments.size() == 2 &&
            is_one_of(get_func_name(call->aggfnoid), {"string_agg"}) && is_constant(arguments[1]);
        if ((arguments.size() != 1 && !has_constant_separator) ||
            !equal_implies_identical(arguments[0]))
            return no();
        return all_of({all_doubtful(not_null(arguments[0])), adds_no_value(arguments[0])});
    }

    Node *adds_no_value(Node *argument) const {
        Contributions counted = rows_;
        counted.kind.rule = Rule::count;
        counted.argument = argument;
        return all_of({all_doubtful(fixed(argument)),
                       equals(counted.of_distinct_values("count", argument, counted.always()),
                              aggregate_bound(counted, Fact::upper))});
    }

    Contributions rows_;
    const Pool *pool_;
    Node *argument_;
    Node *value_;
    Node *doubtful_;
};

}  // namespace

Exprs values_read(Aggref *call, const Rel *input) {
    const Exprs arguments = arguments_of_rows(as_node(call));
    const bool follows_input = call->aggorder == NIL && !kind_of(as_node(call)).ignores_order;
    return follows_input ? arguments + values_of(input->order) : arguments;
}

Node *aggregate_is_fixed(const Contributions &rows, Node *value) {
    const Pool *group = rows.pool;
    Node *gives_the_same = rows.is({Rule::count}) && !rows.is_distinct()
                               ? rows.if_present()
                               : all_of({holds(rows.written_filter(), Outcome::is_true),
                                         all_fixed(values_read(rows.call, group->input()))});
    Node *doubtful =
        all_of({negation(all_of({group->is_always_there(), gives_the_same})), rows.sometimes()});

    Node *closed = negation(group->is_open());
    Node *untouched = negation(group->may_have_row(doubtful));
    if (is_yes(closed) && is_yes(untouched))
        return yes();
    // Other worlds' rows may make the sort put a frame's peers in another order.
    if (group->is_frame() && !rows.kind.ignores_order)
        untouched = no();
    // A group that only one row can be in has that row wherever it exists.
    Node *alone = no();
    if (group->is_never_empty() && !is_yes(group->is_always_there()))
        alone = all_of({negation(group->has_row_always()),
                        compare(group->most_rows(yes()), Comparison::equal, integer(1)),
                        negation(group->may_have_row(negation(gives_the_same)))});
    return any_of({all_of({closed, any_of({untouched, alone})}),
                   Unchanged(&rows, value, doubtful).holds_by_rule()});
}

}  // namespace uadb

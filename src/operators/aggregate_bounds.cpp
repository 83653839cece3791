// A row that always gives a value counts with its bound. One that only may is taken where it
// widens the result and left out where it does not.
#include "operators/aggregate_bounds.h"

#include "flags/facts.h"
#include "flags/narrowing.h"

namespace uadb {

namespace {

// One direction: towards the lower bound or the upper.
struct End {
    bool lower;

    const char *outermost() const { return lower ? "min" : "max"; }
    Comparison beyond() const { return lower ? Comparison::less : Comparison::greater; }
};

Node *row_bound(const Contributions &rows, End end) {
    return bound_given(rows.argument, end.lower ? Fact::lower : Fact::upper,
                       rows.pool->input()->passed + conjuncts(rows.written_filter()));
}

// `bound`, if every row that may give a value passes the condition.
Node *if_all(const Contributions &rows, Node *condition, Node *bound) {
    const Pool *group = rows.pool;
    Node *spoilt = group->may_have_row(all_of({rows.sometimes(), negation(condition)}));
    return only_if(negation(any_of({group->is_open(), spoilt})), bound);
}

// No value that a row may give lies beyond this.
Node *outermost_value(const Contributions &rows, End end) {
    Node *bound = row_bound(rows, end);
    return if_all(rows, not_null(bound),
                  rows.pool->gather(end.outermost(), bound, rows.sometimes()));
}

// Whichever row the group has, it gives a value.
Node *any_row_gives_value(const Contributions &rows) {
    const Pool *group = rows.pool;
    if (!group->is_never_empty())
        return no();
    if (rows.argument == nullptr && is_yes(rows.filter))
        return yes();
    return negation(any_of({group->is_open(), group->may_have_row(negation(rows.if_present()))}));
}

Node *count_bound(const Contributions &rows, End end) {
    const Pool *group = rows.pool;
    if (end.lower) {
        Node *sure = rows.is_distinct() ? distinct_count(rows, rows.always())
                                        : group->of_group(count_where(rows.always()), "fewest");
        Node *some = any_of(
            {any_row_gives_value(rows), rows.is_distinct() ? group->has_row(rows.always()) : no()});
        return greatest({sure, choose(some, integer(1), integer(0))});
    }
    Node *most = group->most_rows(rows.sometimes());
    if (rows.is_distinct()) {
        Node *known = all_of({group->stays(), fixed(rows.argument)});
        most = op(distinct_count(rows, all_of({rows.sometimes(), group->stays()})), "+",
                  group->most_rows(all_of({rows.sometimes(), negation(known)})));
    }
    return only_if(negation(group->is_open()), most);
}

// For min's lower bound and max's upper, every row counts. For the other one, a row that is
// always there decides.
Node *extreme_bound(const Contributions &rows, End end) {
    Node *outermost = outermost_value(rows, end);
    if (rows.is(end.outermost()))
        return outermost;
    Node *decided =
        rows.pool->of_group(aggregate(rows.name, row_bound(rows, end), rows.always()), "decided");
    return coalesce({decided, outermost});
}

// A NaN or an infinity at the other end would spoil this one too.
Node *is_summable(const Contributions &rows, End end) {
    const bool integers = is_integer_type(base_type(rows.argument));
    return all_of(
        {is_finite(row_bound(rows, end)), integers || is_yes(fixed(rows.argument))
                                              ? yes()
                                              : is_finite(row_bound(rows, {!end.lower}))});
}

Node *sum_bound(const Contributions &rows, End end) {
    const Pool *group = rows.pool;
    Node *bound = row_bound(rows, end);
    Node *finite = is_finite(bound);
    Node *always = rows.is_distinct() ? no() : rows.always();
    Node *widens = is_true(compare(bound, end.beyond(), literal("0", base_type(bound))));
    Node *counted = all_of({rows.sometimes(), finite, any_of({always, widens})});
    Node *sum = group->gather("sum", bound, counted);
    // With no such row, the sum is NULL or has at least one of the others.
    Node *single =
        group->gather(end.outermost(), bound, all_of({rows.sometimes(), negation(always)}));
    return if_all(rows, is_summable(rows, end), coalesce({sum, cast(single, base_type(sum))}));
}

// The outermost mean takes the rows that may join in, outermost first, for as long as they move it.
Node *mean_with_best_rows(const Contributions &rows, End end, Node *always, Node *optional,
                          Oid type) {
    const Pool *group = rows.pool;
    Node *bound = cast(row_bound(rows, end), type);
    Node *candidates =
        group->of_group(aggregate("array_agg", row_of({bound}), optional), "optional");
    if (is_null_constant(candidates))
        return null_of(type);
    Node *sum =
        coalesce({group->of_group(aggregate("sum", bound, always), "sum"), literal("0", type)});
    Node *count = group->of_group(count_where(always), "count");

    Node *value = unnest_rows(candidates, {bound})[0];
    Block *running = select_from({symbol_of(value)->home});
    Window *so_far = add_window(running, {}, {end.lower ? ascending(value) : descending(value)},
                                Frame::up_to_row);
    Node *mean = op(op(sum, "+", over(running, so_far, aggregate("sum", value), "sum")), "/",
                    cast(op(count, "+", over(running, so_far, count_where(yes()), "count")), type));
    Block *all = select_from({running});
    all->grouped = true;
    return sublink(EXPR_SUBLINK, all, {define(all, aggregate(end.outermost(), mean), "mean")});
}

// Any other row moves the mean towards itself, but not past itself.
Node *mean_bound(const Contributions &rows, End end) {
    const Pool *group = rows.pool;
    Node *bound = row_bound(rows, end);
    Node *usable = rows.is_distinct() ? no() : all_of({group->stays(), is_finite(bound)});
    Node *always = all_of({rows.always(), usable});
    Node *optional = rows.is_group ? all_of({rows.sometimes(), negation(always), usable}) : no();
    Node *mean = group->of_group(aggregate("avg", bound, always), "mean");
    Node *others = all_of({rows.sometimes(), negation(always), negation(optional)});
    const Exprs means{mean, mean_with_best_rows(rows, end, always, optional, base_type(mean)),
                      cast(group->gather(end.outermost(), bound, others), base_type(mean))};
    return if_all(rows, is_summable(rows, end), end.lower ? least(means) : greatest(means));
}

}  // namespace

Contributions::Contributions(Aggref *aggregate, const Pool *rows)
    : call(aggregate),
      pool(rows),
      shown_name(get_func_name(aggregate->aggfnoid)),
      filter(aggregate->aggfilter != nullptr ? as_node(aggregate->aggfilter) : yes()) {
    if (!is_builtin(aggregate->aggfnoid) ||
        !is_one_of(shown_name,
                   {"count", "sum", "avg", "min", "max", "bool_and", "bool_or", "every"}))
        return;
    name = shown_name;
    if (aggregate->args != NIL)
        argument = as_node(linitial_node(TargetEntry, aggregate->args)->expr);
}

Node *Contributions::if_present() const {
    return all_of({holds(written_filter(), Outcome::is_true),
                   argument != nullptr ? never_null(argument) : yes()});
}

Node *Contributions::sometimes() const {
    return negation(any_of({holds(written_filter(), Outcome::not_true),
                            argument != nullptr ? always_null(argument) : no()}));
}

Node *Contributions::written_filter() const {
    const Symbol *symbol = symbol_of(filter);
    const bool is_computed =
        symbol != nullptr && symbol->cell != nullptr && symbol->cell->expression != nullptr;
    return is_computed && !needs_guard(symbol->cell->expression) ? symbol->cell->expression
                                                                 : filter;
}

Node *distinct_count(const Contributions &rows, Node *condition) {
    Node *counted = aggregate("count", rows.argument, all_of({condition, fixed(rows.argument)}));
    if (auto *call = AS(Aggref, counted)) {
        call->aggdistinct =
            ListOf<SortGroupClause>{copy_of(linitial_node(SortGroupClause, rows.call->aggdistinct))}
                .raw();
        linitial_node(TargetEntry, call->args)->ressortgroupref =
            linitial_node(SortGroupClause, call->aggdistinct)->tleSortGroupRef;
    }
    return rows.pool->of_group(counted, "different");
}

Node *aggregate_never_null(const Contributions &rows) {
    if (rows.is("count"))
        return yes();
    if (rows.argument == nullptr)
        return no();
    return any_of({rows.pool->has_row(rows.always()), any_row_gives_value(rows)});
}

Node *aggregate_bound(const Contributions &rows, Fact which) {
    const End end{which == Fact::lower};
    if (rows.is("count"))
        return count_bound(rows, end);
    if (rows.is("min") || rows.is("max"))
        return has_aggregate("min", rows.argument) ? extreme_bound(rows, end) : nullptr;
    if (rows.argument == nullptr || !is_number_type(base_type(rows.argument)))
        return nullptr;
    return rows.is("sum") ? sum_bound(rows, end) : mean_bound(rows, end);
}

}  // namespace uadb

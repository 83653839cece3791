// A row that always gives a value counts with its bound. One that only may is taken where it
// widens the result and left out where it does not.
#include "rewrite/aggregate_bounds.h"

#include "model/facts.h"

namespace uadb {

namespace {

// One direction: towards the lower bound or the upper.
struct End {
    bool lower;

    const char *outermost() const { return lower ? "min" : "max"; }
    Comparison beyond() const { return lower ? Comparison::less : Comparison::greater; }
};

// In the worlds where a row passes FILTER (WHERE x > 5), x is above 5.
Node *narrowed(Node *bound, const Contributions &rows, End end) {
    const Oid type = base_type(rows.argument);
    for (Node *term : conjuncts(rows.written_filter())) {
        const Comparison how = comparison_in(term);
        if (how == Comparison::none || how == Comparison::not_equal)
            continue;
        Node *limit = get_rightop(term);
        if (!equal(get_leftop(term), rows.argument) || exprType(limit) != type ||
            !is_yes(fixed(limit)))
            continue;
        const bool below = how == Comparison::less || how == Comparison::less_equal;
        if (how != Comparison::equal && below == end.lower)
            continue;
        limit = safely(limit);
        if (is_integer_type(type) && (how == Comparison::less || how == Comparison::greater))
            limit = safely(cast(op(limit, below ? "-" : "+", literal("1", type)), type));
        bound = end.lower ? greatest({bound, limit}) : least({bound, limit});
    }
    return bound;
}

Node *row_bound(const Contributions &rows, End end) {
    Node *bound = end.lower ? lower_bound(rows.argument) : upper_bound(rows.argument);
    return is_yes(fixed(rows.argument)) ? bound : narrowed(bound, rows, end);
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

// The mean of the rows that are always there moves towards a row that may join them, but not past
// it.
Node *mean_bound(const Contributions &rows, End end) {
    const Pool *group = rows.pool;
    Node *bound = row_bound(rows, end);
    Node *always = rows.is_distinct() ? no() : all_of({rows.always(), is_finite(bound)});
    Node *mean = group->of_group(aggregate("avg", bound, always), "mean");
    Node *other =
        cast(group->gather(end.outermost(), bound, all_of({rows.sometimes(), negation(always)})),
             base_type(mean));
    return if_all(rows, is_summable(rows, end),
                  end.lower ? least({mean, other}) : greatest({mean, other}));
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
    return is_computed && !is_risky(symbol->cell->expression) ? symbol->cell->expression : filter;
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

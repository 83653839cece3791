// An aggregate is computed over the guessed rows. It is fixed when no doubtful row or cell can
// reach it, or when those that can would not change it.
#include "operators/aggregate.h"

#include "algebra/fallible.h"
#include "flags/facts.h"
#include "pg/query.h"

namespace uadb {

namespace {

// The server finishes every aggregate of every group, and a user's may fail on no rows. So its
// rows are collected, and it is computed from them only where it is wanted.
Node *from_collected_rows(Aggref *call, Node *filter, Node *wanted, const Grouping *grouping) {
    const ListOf<TargetEntry> arguments = call->args;
    const Exprs fields =
        Exprs{yes()} + arguments.map([](TargetEntry *entry) { return as_node(entry->expr); });
    Node *rows = grouping->of_group(aggregate("array_agg", row_of(fields), filter), "rows");
    const Exprs columns = unnest_rows(rows, fields);
    call = copy_of(call);
    call->aggfilter = nullptr;
    for (int i = 0; i < arguments.size(); ++i)
        list_nth_node(TargetEntry, call->args, i)->expr = reinterpret_cast<Expr *>(columns[i + 1]);
    Block *one = select_from({symbol_of(columns[0])->home});
    one->grouped = true;
    return only_if(wanted, sublink(EXPR_SUBLINK, one, {define(one, as_node(call), "value")}));
}

// The doubtful rows that pass leave the result as it is.
Node *doubt_changes_nothing(const Contributions &rows, Node *value, Node *doubtful) {
    const Pool *group = rows.pool;
    Node *argument = rows.argument;
    if (rows.is("bool_or") || rows.is("bool_and") || rows.is("every"))
        return group->has_row(
            all_of({rows.always(),
                    holds(argument, rows.is("bool_or") ? Outcome::is_true : Outcome::is_false)}));
    if (rows.is("count") || rows.is("min") || rows.is("max")) {
        Node *lower = aggregate_bound(rows, Fact::lower);
        Node *upper = aggregate_bound(rows, Fact::upper);
        if (lower == nullptr || upper == nullptr)
            return no();
        return all_of(
            {is_true(compare(lower, Comparison::equal, upper)), aggregate_never_null(rows)});
    }
    if ((!rows.is("sum") && !rows.is("avg")) || !is_number_type(base_type(argument)))
        return no();
    if (rows.is_distinct()) {
        Contributions counted = rows;
        counted.name = "count";
        Node *no_other_value =
            negation(group->may_have_row(all_of({doubtful, negation(fixed(argument))})));
        Node *alike = compare(distinct_count(counted, rows.always()), Comparison::equal,
                              aggregate_bound(counted, Fact::upper));
        return all_of({no_other_value, is_true(alike)});
    }
    if (rows.is("avg") && is_float_type(base_type(argument)))
        return no();
    // Zeros do not change a sum, nor copies of the mean a mean.
    Node *neutral = rows.is("sum") ? literal("0", base_type(value)) : value;
    const auto is_neutral = [&](const char *extreme) {
        return is_true(compare(cast(group->gather(extreme, argument, doubtful), base_type(value)),
                               Comparison::equal, neutral));
    };
    return all_of({negation(group->is_open()), is_neutral("min"), is_neutral("max"),
                   aggregate_never_null(rows),
                   negation(group->may_have_row(all_of({doubtful, negation(fixed(argument))})))});
}

}  // namespace

Node *aggregate_is_fixed(const Contributions &rows, Node *value) {
    const Pool *group = rows.pool;
    const Aggref *call = rows.call;
    Exprs read = ListOf<TargetEntry>(call->args).map([](TargetEntry *entry) {
        return as_node(entry->expr);
    });
    if (call->aggorder == NIL && !ignores_order(call->aggfnoid))
        read = read + values_of(group->input()->order);
    Node *steady_input = all_of({holds(rows.written_filter(), Outcome::is_true), all_fixed(read)});
    Node *doubtful = all_of({negation(all_of({group->sure(), steady_input})), rows.sometimes()});

    Node *closed = negation(group->is_open());
    Node *untouched = negation(group->may_have_row(doubtful));
    if (is_yes(closed) && is_yes(untouched))
        return yes();
    // A group that only one row can be in has that row wherever it exists.
    Node *alone = no();
    if (group->is_never_empty())
        alone = all_of({compare(group->most_rows(yes()), Comparison::equal, integer(1)),
                        group->has_row(steady_input)});
    return any_of({all_of({closed, any_of({untouched, alone})}),
                   doubt_changes_nothing(rows, value, doubtful)});
}

bool ignores_order(Oid function) {
    if (!is_builtin(function))
        return false;
    const char *name = get_func_name(function);
    return strstr(name, "agg") == nullptr || is_one_of(name, {"range_agg", "range_intersect_agg"});
}

Node *aggregate_column(Aggref *call, const Grouping *grouping, Block *block, const Context *context,
                       Mode mode) {
    Contributions rows(call, grouping);
    rows.is_group = true;
    Node *guessed_row = grouping->input()->guessed();
    Node *filter = all_of({guessed_row, rows.filter});
    // Whether the carried value is the aggregate of the group's guessed rows.
    Node *computed = grouping->is_never_empty() ? grouping->has_row(guessed_row) : yes();

    Node *value = nullptr;
    const bool fallible = aggregate_can_fail(as_node(call));
    if (fallible)
        computed = all_of({computed, context->may_run()});
    if (fallible && !is_yes(computed)) {
        value = from_collected_rows(call, filter, computed, grouping);
    } else {
        Aggref *guessed = copy_of(call);
        guessed->aggfilter = is_yes(filter) ? nullptr : reinterpret_cast<Expr *>(filter);
        value = grouping->of_group(as_node(guessed), rows.shown_name);
        // The groups that are not guessed are about to be dropped.
        if (mode == Mode::guessed)
            computed = yes();
        value = only_if(computed, value);
    }

    Node *column = define(block, with_type_of(value, as_node(call)), rows.shown_name);
    describe(column, {}, [=](Fact which) -> Node * {
        if (which == Fact::fixed)
            return all_of(
                {computed, all_fixed(call->aggdirectargs), aggregate_is_fixed(rows, column)});
        if (which == Fact::never_null)
            return all_of({computed, aggregate_never_null(rows)});
        return aggregate_bound(rows, which);
    })->computed_by = "an aggregate over uncertain data";
    return column;
}

}  // namespace uadb

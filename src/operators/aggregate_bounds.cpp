#include "operators/aggregate_bounds.h"

#include "flags/facts.h"
#include "operators/sum_bounds.h"
#include "pg/calls.h"

namespace uadb {

namespace {

// No row is there in every world, but whichever row the group has, it gives a value.
Node *any_row_gives_value(const Contributions &rows) {
    const Pool *group = rows.pool;
    if (!group->is_never_empty())
        return no();
    if (rows.argument == nullptr && is_yes(rows.filter))
        return yes();
    return negation(any_of({group->is_open(), group->has_row_always(),
                            group->may_have_row(negation(rows.if_present()))}));
}

Node *fewest_counted(const Contributions &rows) {
    Node *some = any_row_gives_value(rows);
    if (!rows.is_distinct())
        return greatest({rows.fewest_values(), choose(some, integer(1), integer(0))});
    return greatest({rows.of_distinct_values("count", rows.argument, rows.always()),
                     choose(any_of({some, rows.has_value_always()}), integer(1), integer(0))});
}

Node *most_counted(const Contributions &rows) {
    const Pool *group = rows.pool;
    if (!rows.is_distinct())
        return only_if(negation(group->is_open()), rows.most_values());
    Node *known = all_of({group->stays(), fixed(rows.argument)});
    return only_if(negation(group->is_open()),
                   op(rows.of_distinct_values("count", rows.argument,
                                              all_of({rows.sometimes(), group->stays()})),
                      "+", group->most_rows(all_of({rows.sometimes(), negation(known)}))));
}

// For min's lower bound and max's upper, every row counts. For the other one, a row that is
// always there decides.
Node *extreme_bound(const Contributions &rows, End end) {
    const End own{rows.is({Rule::min})};
    if (end.lower == own.lower)
        return rows.outermost_value(end);
    const Pool *group = rows.pool;
    Node *of_sure = group->total(own.outermost(), rows.argument, rows.if_sure_or(no()));
    Node *of_others =
        group->total(own.outermost(), rows.bound(end), all_of({group->in_doubt(), rows.always()}));
    Node *any = rows.if_all(not_null(rows.bound(end)),
                            group->gather(end.outermost(), rows.bound(end), rows.sometimes()));
    return cast(coalesce({own.outermost_of({of_sure, of_others}), any}), rows.call->aggtype);
}

// Percentiles and the mode need the range of every row. runtime/order_statistics.cpp has the rules.
Node *order_statistic_bound(const Contributions &rows, End end) {
    const Pool *group = rows.pool;
    Node *value = rows.argument;
    const Key order{value, linitial_node(SortGroupClause, rows.call->aggorder)};
    const Exprs fraction = rows.call->aggdirectargs;
    if (!is_ordered(base_type(value)) || !order.uses_default_order() ||
        (!fraction.empty() && exprType(fraction[0]) != FLOAT8OID))
        return nullptr;
    const auto end_of_range = [&](End which) {
        return choose(group->in_doubt(), rows.bound(which), cast(value, base_type(value)));
    };
    const RangeArrays ranges = group->row_ranges(
        end_of_range({true}), end_of_range({false}),
        all_of({group->in_doubt(), negation(rows.always())}), rows.if_sure_or(rows.sometimes()));
    Exprs arguments =
        Exprs{end.is_upper(), order.descends() ? yes() : no(), ranges.first, ranges.second} +
        fraction.map(safely);
    const Oid boxes = RECORDARRAYOID;
    Oid function = InvalidOid;
    if (rows.is({Rule::percentile_cont})) {
        function = extension_function("percentile_cont_bound",
                                      {BOOLOID, BOOLOID, boxes, boxes, FLOAT8OID});
    } else {
        arguments.add(null_like(value));
        function =
            rows.is({Rule::mode})
                ? extension_function("mode_bound", {BOOLOID, BOOLOID, boxes, boxes, ANYELEMENTOID})
                : extension_function("percentile_disc_bound",
                                     {BOOLOID, BOOLOID, boxes, boxes, FLOAT8OID, ANYELEMENTOID});
    }
    return only_if(all_of({negation(group->is_open()), all_fixed(fraction)}),
                   call(function, base_type(value), arguments));
}

}  // namespace

Node *aggregate_never_null(const Contributions &rows) {
    if (rows.is({Rule::count}))
        return yes();
    if (rows.argument == nullptr)
        return no();
    if (rows.is({Rule::variance, Rule::deviation}) && rows.kind.of_sample)
        return rows.is_distinct() ? no()
                                  : compare(rows.fewest_values(), Comparison::greater, integer(1));
    return all_of({all_of(Exprs(rows.call->aggdirectargs).map(never_null)),
                   any_of({rows.has_value_always(), any_row_gives_value(rows)})});
}

Node *aggregate_bound(const Contributions &rows, Fact which) {
    const End end{which == Fact::lower};
    switch (rows.kind.rule) {
        case Rule::count:
            return end.lower ? fewest_counted(rows) : most_counted(rows);
        case Rule::min:
        case Rule::max:
            return rows.kind.fails == Fails::never ? extreme_bound(rows, end) : nullptr;
        case Rule::sum:
            return sum_bound(rows, end);
        case Rule::mean:
            return mean_bound(rows, end);
        case Rule::variance:
        case Rule::deviation:
            return deviation_bound(rows, end);
        case Rule::percentile_disc:
        case Rule::percentile_cont:
        case Rule::mode:
            return rows.kind.fails == Fails::on_values ? nullptr : order_statistic_bound(rows, end);
        default:
            return nullptr;
    }
}

}  // namespace uadb

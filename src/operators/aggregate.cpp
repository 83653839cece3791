#include "operators/aggregate.h"

#include "flags/facts.h"
#include "operators/aggregate_bounds.h"
#include "operators/aggregate_label.h"
#include "operators/own_keys.h"
#include "operators/parts.h"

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

}  // namespace

Node *aggregate_column(Aggref *call, Grouping *grouping, Block *block, const Context *context,
                       Mode mode) {
    Contributions rows(call, grouping);
    grouping->will_read(values_read(call, grouping->input()) + Exprs{rows.filter});
    if (rows.kind.fails != Fails::never)
        rows.runs = context->may_run();
    Node *guessed_row = grouping->input()->guessed();
    // Whether the carried value is the aggregate of the group's guessed rows.
    Node *computed =
        all_of({grouping->is_never_empty() ? grouping->has_guessed_row() : yes(), rows.runs});

    const char *name = get_func_name(call->aggfnoid);
    Node *filter = all_of({guessed_row, rows.filter, rows.runs});
    Node *value = nullptr;
    if (rows.kind.fails == Fails::on_nothing && !is_yes(computed)) {
        value = from_collected_rows(call, filter, computed, grouping);
    } else {
        Aggref *guessed = copy_of(call);
        guessed->aggfilter = is_yes(filter) ? nullptr : reinterpret_cast<Expr *>(filter);
        // The groups that are not guessed are about to be dropped.
        if (mode == Mode::guessed)
            computed = rows.runs;
        value = only_if(computed, grouping->of_group(as_node(guessed), name));
    }

    Node *column = define(block, with_type_of(value, as_node(call)), name);
    grouping->add_aggregate(column, make<Contributions>(rows));
    Cell *cell = describe(column, {}, [=](Fact which) -> Node * {
        if (which == Fact::fixed) {
            Node *by_keys = mode != Mode::listed && grouping->is_never_empty()
                                ? only_repeats_keys(as_node(call), grouping->input_keys(), column)
                                : no();
            Node *by_rows = is_yes(by_keys) ? no() : aggregate_is_fixed(rows, column);
            return all_of({computed, all_fixed(call->aggdirectargs), any_of({by_keys, by_rows})});
        }
        if (which == Fact::never_null)
            return all_of({computed, aggregate_never_null(rows)});
        return aggregate_bound(rows, which);
    });
    cell->computed_by = "an aggregate over uncertain data";
    cell->share = [=](Node *part) { return share_of_group(part, rows, grouping); };
    return column;
}

}  // namespace uadb

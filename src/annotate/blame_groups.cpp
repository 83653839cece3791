// Causes that come from many rows: those of a group, an aggregate, and a place under a LIMIT.
// A row's causes weigh as much as the row adds to the width of the aggregate's bounds.
#include "annotate/blame.h"
#include "flags/facts.h"
#include "operators/contest.h"
#include "operators/contributions.h"
#include "operators/grouping.h"

namespace uadb {

namespace {

bool is_number(Node *value) { return is_number_type(base_type(value)); }

// From `low` to `high`, widened to take in `point`. A NULL end stays unbounded.
Node *width_with(Node *point, Node *low, Node *high) {
    point = cast(point, NUMERICOID);
    return width_between(only_if(not_null(low), least({cast(low, NUMERICOID), point})),
                         only_if(not_null(high), greatest({cast(high, NUMERICOID), point})));
}

// A row that may be left out of a sum may give 0.
Node *added_width(const Contributions &rows) {
    if (!rows.is({Rule::sum, Rule::mean}) || !is_number(rows.argument))
        return weight("1");
    Node *low = lower_bound(rows.argument);
    Node *high = upper_bound(rows.argument);
    return choose(rows.always(), width_between(low, high), width_with(integer(0), low, high));
}

Keys fixed_keys(const Grouping *grouping) {
    Keys keys;
    for (int i = 0; i < grouping->keys().size(); ++i) {
        const Key *key = grouping->input_keys()[i];
        if (key->order != nullptr && key->is_sortable() && is_yes(fixed(key->value)))
            keys.add(key->with(grouping->keys()[i]));
    }
    return keys;
}

}  // namespace

// None of its rows is sure to be in it, and any of them could turn out to be.
Node *Blame::of_group(const Grouping *grouping) {
    Node *of_member = union_of(
        {of_row(grouping->input()), of_value(as_node(values_of(grouping->input_keys()).raw()))});
    return grouping->of_group(union_over_rows(of_member), "causes");
}

Node *Blame::of_aggregate(const Grouping *grouping, const Contributions &rows, Node *column) {
    const Rel *input = grouping->input();
    Exprs read = arguments_of_rows(as_node(rows.call));
    if (rows.call->aggorder == NIL && !rows.kind.ignores_order)
        read = read + values_of(input->order);
    Node *of_read = of_value(as_node(read.raw()));
    if (rows.is({Rule::count}) && !rows.is_distinct())
        of_read = unless(rows.if_present(), of_read);
    Node *set = union_of({of_row(input), of_value(as_node(values_of(grouping->input_keys()).raw())),
                          of_value(rows.filter), of_read});
    Node *picked = all_of({grouping->in_doubt(), rows.sometimes()});
    Node *by_width = weighed(set, finds_records_ ? added_width(rows) : nullptr);

    Exprs sets{of_value(as_node(rows.call->aggdirectargs)), of_unseen_rows(input)};
    if (rows.is({Rule::min, Rule::max}) && has_bounds(column) && fits_in_array(rows.argument))
        sets.add(by_distance_from(rows.is({Rule::max}) ? lower_bound(column) : upper_bound(column),
                                  grouping, rows, set, picked));
    else if (finds_records_ && rows.is({Rule::mean}) && is_number(column) &&
             !is_yes(input->exists()))
        sets.add(by_distance_from(column, grouping, rows, set, picked));
    else
        sets.add(grouping->of_group(union_over_rows(by_width, picked), "causes"));

    Node *strays = negation(grouping->stays());
    if (!is_no(strays) && !is_null_constant(set)) {
        Node *own =
            grouping->of_group(union_over_rows(by_width, all_of({picked, strays})), "causes");
        Node *reached = grouping->may_have_row(all_of({strays, rows.sometimes()}));
        Block *across = grouping->block();
        sets.add(only_if(reached, over(across, add_window(across, fixed_keys(grouping)),
                                       union_over_rows(own), "causes")));
    }
    return union_of(sets);
}

// What a row adds to a mean or an extreme depends on the other rows, so the rows in doubt are
// collected and weighed afterwards. `line` is the mean, or the value that the extreme is sure to
// reach; a row that stays short of that changes nothing.
Node *Blame::by_distance_from(Node *line, const Grouping *grouping, const Contributions &rows,
                              Node *set, Node *picked) {
    if (is_null_constant(set))
        return set;
    const Exprs fields{set, lower_bound(rows.argument), upper_bound(rows.argument), rows.always()};
    Block *collected = select_from({});
    for (Node *field : fields) {
        Node *array =
            grouping->of_group(as_aggregate(builtin("array_agg", {field}), picked), "collected");
        collected->kept.add(
            define(collected, with_type_of(builtin("unnest", {array}), field), name_of(field)));
    }
    const Exprs row = collected->kept;
    Node *low = row[1];
    Node *high = row[2];
    Node *matters = yes();
    Node *width = weight("1");
    if (rows.is({Rule::mean})) {
        width = choose(row[3], width_between(low, high), width_with(line, low, high));
    } else {
        const bool is_max = rows.is({Rule::max});
        Node *end = cast(is_max ? high : low, base_type(line));
        matters =
            negation(is_true(compare(end, is_max ? Comparison::less : Comparison::greater, line)));
        if (is_number(line))
            width = is_max ? width_between(line, end) : width_between(end, line);
    }
    Block *all = select_from({collected});
    all->grouped = true;
    return sublink(EXPR_SUBLINK, all,
                   {define(all, union_over_rows(weighed(row[0], width), matters), "causes")});
}

// A row that every world keeps, or none, changes nothing for the others by moving. So a place is
// contested by the rows that straddle the line alone, and `value` is in doubt as theirs is.
Node *Blame::of_rivals(const Rel *rel, Node *value) {
    const Contest *contest = rel->contest;
    const Rel *input = rel->inputs[0];
    Node *of_rival = union_of({of_row(input), of_value(as_node(contest->keys.raw())),
                               value != nullptr ? of_value(value) : no_causes()});
    Node *rivals = over(contest->block, add_window(contest->block, contest->partition),
                        union_over_rows(of_rival, contest->straddles), "causes");
    return only_if(contest->straddles, union_of({rivals, of_unseen_rows(input)}));
}

}  // namespace uadb

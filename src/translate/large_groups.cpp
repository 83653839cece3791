#include "translate/large_groups.h"

#include "algebra/link.h"
#include "algebra/statistics.h"
#include "flags/facts.h"
#include "flags/record.h"
#include "operators/contributions.h"
#include "operators/grouping.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "pg/trees.h"
#include "translate/lifted.h"
#include "translate/plain_shape.h"
#include "translate/select.h"
#include "translate/stages.h"
#include "translate/survey.h"

namespace uadb {

namespace {

bool is_label(Node *expr) {
    const Call call = call_of(expr);
    return call.is("certain") && call.arguments().empty();
}

bool has_marker_or_subquery(Node *expr) {
    return contains(
        expr, [](Node *node) { return IsA(node, SubLink) || call_of(node).role != Role::none; });
}

// Above its groups it only computes values, and asks for nothing but their label.
bool has_simple_shape(const Scope *scope, ListOf<TargetEntry> targets) {
    Query *query = scope->query;
    if (!query->hasAggs || query->groupingSets != NIL || query->distinctClause != NIL ||
        query->hasWindowFuncs || query->hasTargetSRFs || query->rowMarks != NIL ||
        is_limited(query) || has_marker_or_subquery(query->havingQual))
        return false;
    for (const TargetEntry *entry : targets) {
        Node *expr = as_node(entry->expr);
        if (entry->resno == 0 || (!is_label(expr) && has_marker_or_subquery(expr)))
            return false;
    }
    const Traits traits = survey(query, scope->parent);
    bool reads_cte = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        reads_cte |= entry->rtekind == RTE_CTE;
    });
    return !traits.is_volatile && !traits.has_levels && traits.outer.empty() && !reads_cte;
}

bool reads_stored_relation(Query *query) {
    bool found = false;
    each_entry(query, 0, [&](const RangeTblEntry *entry, Index /*depth*/) {
        found |= entry->rtekind == RTE_SUBQUERY && entry->subquery != nullptr &&
                 call_of(entry->subquery->jointree->quals).is("is_stored");
    });
    return found;
}

const Grouping *grouping_beneath(const Rel *rel) {
    while (rel->grouping == nullptr)
        rel = rel->inputs[0];
    return rel->grouping;
}

// Columns that merely depend on the keys come after them.
Exprs keys_of(const Grouping *grouping, const Query *query) {
    return list_copy_head(grouping->keys().raw(), list_length(query->groupClause));
}

// Arrays compare as groups do, where NULL equals NULL.
bool compare_as_arrays(const Grouping *grouping) {
    for (const Key *key : grouping->input_keys()) {
        if (key->order != nullptr &&
            (!fits_in_array(key->value) || !is_ordered(base_type(key->value)) ||
             key->order->eqop != ascending(key->value)->order->eqop))
            return false;
    }
    return true;
}

// The counts and sums that the level shows as they are.
ListOf<const Contributions> totals_among(ListOf<TargetEntry> targets, Rows groups) {
    ListOf<const Contributions> totals;
    for (const TargetEntry *entry : targets) {
        if (entry->resjunk || !IsA(entry->expr, Var))
            continue;
        const Contributions *rows =
            grouping_beneath(groups.rel)->aggregate_in(groups.scope->import(as_node(entry->expr)));
        if (rows != nullptr && !rows->is_distinct() && is_yes(rows->filter) &&
            (rows->is({Rule::count}) ||
             (rows->is({Rule::sum}) && is_number_type(base_type(rows->argument)))))
            totals.add(rows);
    }
    return totals;
}

// To learn whether a computed value is fixed may take a look at its alternatives, which a sum of
// plain cells beside it saves.
ListOf<const Contributions> cheapest_of(ListOf<const Contributions> totals) {
    ListOf<const Contributions> plain;
    bool has_doubtful_cell = false;
    for (const Contributions *rows : totals) {
        const bool is_sum = rows->is({Rule::sum});
        const Cell *cell = is_sum && symbol_of(rows->argument) != nullptr
                               ? symbol_of(rows->argument)->cell
                               : nullptr;
        if (cell != nullptr && cell->expression != nullptr && !is_cell(cell->expression))
            continue;
        plain.add(rows);
        has_doubtful_cell |= is_sum && !is_yes(fixed(rows->argument));
    }
    return has_doubtful_cell ? plain : totals;
}

Exprs conditions_beneath(const Rel *rel) {
    check_stack_depth();
    Exprs conditions = rel->conditions;
    if (rel->made_by == Operator::derived || rel->made_by == Operator::product) {
        for (const Rel *input : rel->inputs)
            conditions = conditions + conditions_beneath(input);
    }
    return conditions;
}

// How many rows of the smallest group are likely to be in doubt about something that is read.
double expected_doubts(const Grouping *grouping, ListOf<const Contributions> totals) {
    const Rel *input = grouping->input();
    Exprs read = values_of(grouping->input_keys()) + conditions_beneath(input);
    for (const Contributions *rows : totals)
        read = read + (rows->is({Rule::sum}) ? rows->values() : Exprs{});
    double share = 0;
    for (const Record *record : records_in(input))
        share = Max(share, record->doubtful_share(read));
    for (const Key *key : grouping->input_keys())
        share *= key->order != nullptr ? rarest_share(key->value) : 1;
    if (share == 0)
        return 0;
    return share *
           plan_alone(link(placeholder_for(input->block, {}), {}, 0, false))->planTree->plan_rows;
}

// A guessed row adds something to a total that some world's does not have.
Node *changes_a_total(const Grouping *grouping, ListOf<const Contributions> totals) {
    Exprs all_stay{grouping->sure()};
    Exprs reasons;
    for (const Contributions *rows : totals) {
        const bool is_sum = rows->is({Rule::sum});
        Node *value = rows->argument;
        Node *adds =
            is_sum ? is_false(compare(value, Comparison::equal, literal("0", base_type(value))))
                   : rows->gives_value();
        Node *stays = is_sum ? fixed(value) : yes();
        all_stay.add(stays);
        reasons.add(all_of({adds, negation(all_of({grouping->sure(), stays}))}));
    }
    Node *in_doubt = negation(all_of(all_stay));
    return grouping->of_group(is_true(aggregate("bool_or", any_of(reasons), in_doubt)), "changed");
}

Node *as_array(Node *key) { return array_of({cast(key, base_type(key))}); }

// The label that the usual rules give the group with these keys.
Node *label_from_all_worlds(const Scope *scope, Exprs keys) {
    ListOf<TargetEntry> shown;
    for (TargetEntry *entry : outputs_of(scope->query)) {
        if (!is_label(as_node(entry->expr)))
            shown.add(entry);
    }
    const Rows groups = read_body(scope, Mode::guessed, &shown);
    const Result rows = select_list(
        groups, shown.map([](TargetEntry *entry) { return as_node(entry->expr); }), Mode::guessed);
    Node *label = all_of({rows.rel->exists(), all_fixed(rows.columns)});
    if (keys.empty())
        return exists_row(rows.rel->block, label);

    const Exprs own = keys_of(grouping_beneath(groups.rel), scope->query).map(as_array);
    Exprs equalities;
    for (int i = 0; i < keys.size(); ++i) {
        Param *output = makeNode(Param);
        output->paramkind = PARAM_SUBLINK;
        output->paramid = i + 1;
        output->paramtype = exprType(own[i]);
        output->paramtypmod = exprTypmod(own[i]);
        output->paramcollid = exprCollation(own[i]);
        output->location = -1;
        equalities.add(compare(as_array(keys[i]), Comparison::equal, as_node(output)));
    }
    auto *search =
        castNode(SubLink, sublink(ANY_SUBLINK, select_from({rows.rel->block}, {label}), own));
    search->testexpr = all_of(equalities);
    search->operName = list_make1(makeString(pstrdup("=")));
    return as_node(search);
}

}  // namespace

Rows read_large_groups(const Scope *scope, ListOf<TargetEntry> *targets) {
    const int enough = uadb_large_group_doubts;
    if (enough < 0 || (enough > 0 && !reads_stored_relation(scope->query)) ||
        scope->statement->subquery_reach == 0 || !has_simple_shape(scope, *targets))
        return {};
    Scope *reshaped = scope->copy();
    reshaped->query = plain_shape(scope->query);
    ListOf<TargetEntry> lifted = *targets;
    const Rows groups = read_guessed_groups(reshaped, &lifted);
    const Grouping *grouping = grouping_beneath(groups.rel);
    const ListOf<const Contributions> totals = cheapest_of(totals_among(lifted, groups));
    if (totals.empty() || !compare_as_arrays(grouping) ||
        (enough > 0 && expected_doubts(grouping, totals) < enough))
        return {};
    scope->statement->depends_on_role = true;

    Rel *rel = certain_rel(select_from({groups.rel->block}));
    rel->exists = flag(rel->block, "label", [=] {
        return choose(changes_a_total(grouping, totals), no(),
                      label_from_all_worlds(scope, keys_of(grouping, scope->query)));
    });
    *targets = lifted;
    const Columns without_cell = remembered([=](Var *var) {
        Node *column = groups.scope->column(var);
        return define(rel->block, column, name_of(column));
    });
    return {rel, groups.scope->bind(Lifted(reshaped->query, Lifted::Stage::groups).index(),
                                    without_cell)};
}

}  // namespace uadb

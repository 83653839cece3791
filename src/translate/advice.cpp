#include "translate/advice.h"

#include "annotate/blame.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "pg/query.h"
#include "translate/all_records.h"
#include "translate/select.h"

namespace uadb {

namespace {

// The credit for an answer is 1. Where some answers may be missing altogether, one that is sure to
// be there has less; and one that can only change its place in the order has least.
constexpr const char *credit_for_value = "0.1";
constexpr const char *credit_for_place = "0.01";

// The row keeps its place among the others in every world, since its first sort key's range meets
// no other's. Adds windows to `block`.
Node *keeps_its_place(Node *key, Block *block) {
    if (!has_aggregate("min", key))
        return no();
    Node *low = lower_bound(key);
    Node *high = upper_bound(key);
    Node *is_bounded = all_of({never_null(key), not_null(low), not_null(high)});
    const auto of_earlier_rows = [=](Key *order, const char *name, Node *bound) {
        Window *window = add_window(block, {}, {order}, Frame::given);
        window->given = makeNode(WindowClause);
        window->given->frameOptions = FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS |
                                      FRAMEOPTION_BETWEEN | FRAMEOPTION_START_UNBOUNDED_PRECEDING |
                                      FRAMEOPTION_END_OFFSET_PRECEDING;
        window->given->endOffset = integer(1);
        return cast(over(block, window, aggregate(name, bound), name), base_type(key));
    };
    Node *all_bounded =
        over(block, add_window(block, {}), every_row(any_of({fixed(key), is_bounded})), "bounded");
    Node *meets_lower =
        compare(of_earlier_rows(ascending(key), "max", high), Comparison::greater_equal, low);
    Node *meets_higher =
        compare(of_earlier_rows(descending(key), "min", low), Comparison::less_equal, high);
    return all_of(
        {all_bounded, is_bounded, negation(is_true(meets_lower)), negation(is_true(meets_higher))});
}

Result doubtful_answers(Rel *rel, Exprs columns, Exprs sort_keys, Blame *blame) {
    Block *rows = select_from({rel->block});
    Node *is_certain = all_of({rel->exists(), all_fixed(columns)});
    Node *credit =
        choose(rel->exists(), weight(is_yes(rel->exists()) ? "1" : credit_for_value), weight("1"));
    Node *set =
        scaled(union_of({blame->of_doubtful_row(rel), blame->of_doubtful_values(columns)}), credit);
    if (!is_yes(all_fixed(sort_keys)) && !rel->order.empty()) {
        Node *stays = any_of({all_fixed(sort_keys), keeps_its_place(rel->order[0]->value, rows)});
        set = union_of({set, unless(stays, scaled(blame->of_doubtful_values(sort_keys),
                                                  weight(credit_for_place)))});
        is_certain = all_of({is_certain, stays});
    }
    Block *doubtful = select_from({rows}, {negation(is_certain)});
    doubtful->fenced = true;
    return {certain_rel(doubtful), {define(doubtful, set, "causes")}};
}

// The rows that are not carried count as one more answer.
Result unseen_answers(const Rel *rel, Blame *blame) {
    Block *one = select_from({});
    one->fenced = true;
    return {certain_rel(one),
            {define(one, scaled(blame->of_unseen_rows(rel), weight("1")), "causes")}};
}

Exprs fields_of(Node *row) { return IsA(row, RowExpr) ? castNode(RowExpr, row)->args : Exprs{row}; }

Result answers_of(Exprs arguments, const Scope *scope) {
    const Exprs columns = fields_of(arguments[0]);
    const Result rows = select_list(read_rows(scope, Mode::possible),
                                    columns + fields_of(arguments[1]), Mode::possible);
    Blame *blame = Blame::by_record(0);
    ListOf<Result> arms{
        make<Result>(doubtful_answers(rows.rel, list_copy_head(rows.columns.raw(), columns.size()),
                                      list_copy_tail(rows.columns.raw(), columns.size()), blame))};
    if (!is_no(rows.rel->open()))
        arms.add(make<Result>(unseen_answers(rows.rel, blame)));
    return union_all(arms);
}

Result any_answer() {
    Block *one = select_from({});
    return {certain_rel(one), {define(one, scaled(unknown_cause(), weight("1")), "causes")}};
}

}  // namespace

Query *advice_rows(const Scope *scope) {
    const Query *query = scope->query;
    if (list_length(query->targetList) != 1 || is_grouped(query) || query->hasWindowFuncs)
        return nullptr;
    TargetEntry *target = linitial_node(TargetEntry, query->targetList);
    const Call call = call_of(as_node(target->expr));
    if (!call.is("_advice") || contains(as_node(call.expr->args), [](Node *node) {
            return !IsA(node, List) && !IsA(node, RowExpr) && !IsA(node, Var) && !IsA(node, Const);
        }))
        return nullptr;

    const Result answers =
        is_null_constant(call.arguments()[1]) ? any_answer() : answers_of(call.arguments(), scope);

    Node *set =
        with_unknown_resolved(answers.columns[0], all_records_in(scope->query, scope->parent, 0));
    Block *block = select_from({answers.rel->block});
    Query *placeholder = placeholder_for(block, {define(block, set, "causes")});
    linitial_node(TargetEntry, placeholder->targetList)->resname = target->resname;
    return placeholder;
}

}  // namespace uadb

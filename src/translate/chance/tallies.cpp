#include "translate/chance/tallies.h"

#include "model/random/calls.h"
#include "pg/query.h"
#include "pg/settings.h"
#include "translate/chance/linearity.h"
#include "translate/chance/random_worlds.h"
#include "translate/chance/tracer.h"
#include "translate/survey.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
}

namespace uadb {

using random::any_event;
using random::grouped_by;
using random::key_of;
using random::largest_error;
using random::real;
using random::weight_of;
using Kind = Question::Kind;

namespace {

// The count or sum that `expr` is, as a float8.
const Aggref *linear_aggregate(Node *expr) {
    const auto *conversion = AS(FuncExpr, expr);
    if (conversion != nullptr && is_builtin(conversion->funcid) &&
        conversion->funcformat != COERCE_EXPLICIT_CALL && list_length(conversion->args) == 1)
        expr = Exprs(conversion->args)[0];
    const auto *call = AS(Aggref, expr);
    return call != nullptr && call->agglevelsup == 0 && call->aggdistinct == NIL &&
                   is_builtin(call->aggfnoid) && is_number_type(call->aggtype) &&
                   is_one_of(get_func_name(call->aggfnoid), {"count", "sum"})
               ? call
               : nullptr;
}

// Each group that has a row is one output row.
bool keeps_all_groups(const Query *level) {
    for (Node *term : conjuncts(level->havingQual)) {
        if (!calls_inspector(term))
            return false;
    }
    return is_grouped(level) && level->groupingSets == NIL && level->distinctClause == NIL &&
           !level->hasTargetSRFs;
}

// The level's rows in all worlds.
struct WeighedRows {
    Block *block = nullptr;
    Exprs columns;
    Node *event = nullptr;
    Node *has_sampled = nullptr;
    bool is_traced = false;
    LabelUse labels = LabelUse::tight;
};

class Tallier {
public:
    Tallier(const Questions *questions, Exprs values, const Scope *scope)
        : questions_(questions), values_(values), scope_(scope) {}

    Tally *by_values(int question) const {
        const WeighedRows rows = weigh(key_of(values_), {});
        auto *tally = make<Tally>();
        tally->key = define(rows.block, rows.columns[0], "key");
        tally->groups = grouped_by(rows.block, {ascending(tally->key)});
        tally->is_by_values = true;
        tally->labels = rows.labels;
        tally->has_sampled = rows.has_sampled;
        Node *any = define(tally->groups, any_event(rows.event), "any");
        tally->is_sure = is_null(any);
        tally->parts.add(make<Tally::Part>(Tally::Part{question, any}));
        return tally;
    }

    // The rows with one key exclude each other, so each weighs as much as its event is likely.
    Tally *by_row(List *numbers) const {
        Node *row_key = questions_->row_key();
        ListOf<const Question> asked;
        for (int i = 0; i < list_length(numbers); ++i)
            asked.add(question(numbers, i));
        const WeighedRows rows = weigh(row_key != nullptr ? row_key : key_of(values_), asked);
        Block *input = select_from({rows.block});
        input->fenced = true;
        const auto column = [&](int place) { return define(input, rows.columns[place], "value"); };
        Node *event = define(input, rows.event, "event");
        Node *weight = define(input, weight_of(rows.event), "weight");

        auto *tally = make<Tally>();
        tally->key = column(0);
        Block *groups = tally->groups = grouped_by(input, {ascending(tally->key)});
        tally->is_by_values = row_key == nullptr;
        if (rows.is_traced && is_grouped(questions_->level()))
            tally->labels = LabelUse::none;
        tally->has_sampled = rows.has_sampled;
        tally->is_sure = define(groups, some_row(is_null(event)), "is_sure");
        Node *error = define(groups, largest_error(event), "error");
        int next = 1;
        for (int i = 0; i < list_length(numbers); ++i) {
            auto *part = make<Tally::Part>(Tally::Part{list_nth_int(numbers, i)});
            tally->parts.add(part);
            const Kind kind = asked[i]->kind;
            Node *value = column(next++);
            if (kind == Kind::condition) {
                part->event = define(groups,
                                     any_event(random::both({event, value}),
                                               random::may_occur(random::both({event, value}))),
                                     "any");
                continue;
            }
            value = kind == Kind::quantile ? quantile_of(value, weight, column(next++))
                                           : mean_of(value, weight);
            part->value = define(groups, value, "answer");
            part->error = error;
        }
        return tally;
    }

    // For means of counts and sums. Null if the rows cannot be traced.
    Tally *by_linearity(List *numbers) const {
        const Query *level = questions_->level();
        const ListOf<SortGroupClause> clauses = level->groupClause;
        Exprs outputs = get_sortgrouplist_exprs(level->groupClause, level->targetList);
        ListOf<const Aggref> calls;
        for (int i = 0; i < list_length(numbers); ++i) {
            const Aggref *call = linear_aggregate(question(numbers, i)->arguments[0]);
            calls.add(call);
            outputs.add(call->aggfilter != nullptr ? as_node(call->aggfilter) : yes());
            outputs.add(call->aggstar ? yes()
                                      : as_node(linitial_node(TargetEntry, call->args)->expr));
        }
        auto *tracer = make<Tracer>(random::samples(), random::assuming_uniform);
        const Traced traced = tracer->level(questions_->input_returning(outputs), scope_);
        Cells &cells = tracer->cells();
        const auto spread = [&](int place) {
            return cells.spread(traced.column(place), traced.rows);
        };
        Keys keys;
        for (SortGroupClause *clause : clauses) {
            Node *key = define(traced.rows->block(), spread(keys.size()), "key");
            keys.add(make<Key>(Key{key, clause}));
        }
        Exprs filters;
        for (int i = 0; i < calls.size(); ++i)
            filters.add(spread(clauses.size() + 2 * i));
        ListOf<const Term> terms;
        for (int i = 0; i < calls.size(); ++i) {
            const int place = clauses.size() + 2 * i + 1;
            Node *argument = traced.column(place);
            Arithmetic term =
                calls[i]->aggfnoid == F_COUNT_ANY || calls[i]->aggstar
                    ? Arithmetic{no(), nullptr, cells.is_defined(argument, traced.rows), nullptr,
                                 real("1")}
                    : cells.arithmetic(argument, traced.rows);
            if (term.mean == nullptr)
                term = cells.arithmetic(spread(place), traced.rows);
            terms.add(make<Term>(Term{term, filters[i]}));
        }
        Node *event = traced.rows->event();
        if (tracer->failed())
            return nullptr;

        Tally *tally = sum_of_means(traced.rows->block(), keys, event, terms);
        tally->has_sampled = tracer->has_sampled();
        for (int i = 0; i < terms.size(); ++i)
            tally->parts[i]->question = list_nth_int(numbers, i);
        return tally;
    }

private:
    const Question *question(List *numbers, int place) const {
        return questions_->all()[list_nth_int(numbers, place)];
    }

    // The columns are the key, and then the arguments of the questions. A condition is given as
    // the event that it is true, and the argument of a mean may be its mean for the row.
    WeighedRows weigh(Node *key, ListOf<const Question> asked) const {
        Exprs outputs{key};
        List *kinds = lappend_int(NIL, static_cast<int>(Kind::values));
        for (const Question *question : asked) {
            outputs = outputs + question->arguments;
            while (list_length(kinds) < outputs.size())
                kinds = lappend_int(kinds, static_cast<int>(question->kind));
        }
        const auto kind_at = [=](int place) {
            return static_cast<Kind>(list_nth_int(kinds, place));
        };
        auto *tracer = make<Tracer>(random::samples(), random::assuming_uniform);
        const Traced traced = tracer->level(questions_->returning(outputs), scope_);
        Exprs columns = list_copy(outputs.raw());
        // Means and conditions go before a quantile of the same cell can spread it.
        for (const Kind kind : {Kind::values, Kind::expected, Kind::condition, Kind::quantile}) {
            for (int place = 0; place < outputs.size(); ++place) {
                if (kind_at(place) == kind)
                    columns.set(place,
                                weighed(traced.column(place), kind, tracer->cells(), traced.rows));
            }
        }
        Node *event = traced.rows->event();
        if (!tracer->failed())
            return {
                traced.rows->block(),
                columns,
                event,
                tracer->has_sampled(),
                true,
                tracer->is_exact() && uadb_counting_limit > 0 ? LabelUse::cheap : LabelUse::tight};

        SampledRows sampled = in_sampled_worlds(questions_->returning(outputs), scope_);
        for (int place = 0; place < outputs.size(); ++place) {
            if (kind_at(place) == Kind::condition)
                sampled.columns.set(place, random::event_that(sampled.columns[place]));
        }
        return {sampled.block, sampled.columns, random::in_world(sampled.world), yes(), false};
    }

    static Node *weighed(Node *column, Kind kind, Cells &cells, EventRows *rows) {
        if (kind == Kind::condition) {
            Node *event = cells.event_of(column);
            return event != nullptr ? event : random::event_that(cells.spread(column, rows));
        }
        Node *mean = kind == Kind::expected ? cells.arithmetic(column, rows).mean : nullptr;
        return mean != nullptr ? mean : cells.spread(column, rows);
    }

    static Node *quantile_of(Node *value, Node *weight, Node *fraction) {
        const Oid function = extension_function("_quantile", {ANYELEMENTOID, FLOAT8OID, FLOAT8OID});
        return as_aggregate(call(function, exprType(value), {value, weight, fraction}));
    }

    // Weights that round must not blur a value that never changes.
    static Node *mean_of(Node *value, Node *weight) {
        Node *lowest = aggregate("min", value);
        return choose(compare(lowest, Comparison::equal, aggregate("max", value)), lowest,
                      quotient(aggregate("sum", op(value, "*", weight)),
                               aggregate("sum", weight, not_null(value))));
    }

    const Questions *questions_;
    Exprs values_;
    const Scope *scope_;
};

}  // namespace

Node *quotient(Node *dividend, Node *divisor) {
    return only_if(compare(divisor, Comparison::greater, real("0")), op(dividend, "/", divisor));
}

LabelUse label_use(ListOf<const Tally> tallies) {
    LabelUse use = LabelUse::none;
    for (const Tally *tally : tallies)
        use = Max(use, tally->labels);
    return use;
}

ListOf<const Tally> tallies_for(const Questions *questions, Exprs values, const Scope *scope) {
    const Tallier tallier(questions, values, scope);
    ListOf<const Tally> tallies;
    List *linear = NIL;
    List *others = NIL;
    for (int number = 0; number < questions->all().size(); ++number) {
        const Question *question = questions->all()[number];
        if (question->kind == Kind::values)
            tallies.add(tallier.by_values(number));
        else if (question->kind == Kind::expected && keeps_all_groups(questions->level()) &&
                 linear_aggregate(question->arguments[0]) != nullptr)
            linear = lappend_int(linear, number);
        else
            others = lappend_int(others, number);
    }
    if (const Tally *tally = linear != NIL ? tallier.by_linearity(linear) : nullptr)
        tallies.add(tally);
    else
        others = list_concat(others, linear);
    if (others != NIL)
        tallies.add(tallier.by_row(others));
    return tallies;
}

}  // namespace uadb

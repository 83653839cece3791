// The tracer's GROUP BY. In one pass, each aggregate gives an array with its result in each sampled
// world (model/random/bundles.cpp). A group with doubtful rows then becomes a row for each world.
#include "model/random/bundles.h"
#include "model/random/calls.h"
#include "pg/query.h"
#include "translate/chance/tracer.h"

extern "C" {
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
}

namespace uadb {

using random::samples;
using random::small_integer;

namespace {

// The arrays of a grouping, and the rows that they are unnested in.
class Bundles {
public:
    explicit Bundles(Block *groups)
        : groups_(groups),
          measured_(select_from({groups})),
          each_(select_from({measured_})),
          event_(define(groups->inputs[0], random::sure(), "event")) {
        // Or a whole array would travel with the row of each world.
        measured_->fenced = true;
    }

    Block *block() const { return each_; }

    // The result of an aggregate like `model` in the row's world.
    Node *in_each_world(const Aggref *model, Node *argument, Node *filter) {
        const Oid function = extension_function(
            "_in_each_world", {BYTEAOID, INT4OID, REGPROCEDUREOID, ANYELEMENTOID, ANYOID});
        Node *name = as_node(makeConst(REGPROCEDUREOID, -1, InvalidOid, sizeof(Oid),
                                       ObjectIdGetDatum(model->aggfnoid), false, true));
        Node *results = call(function, get_array_type(model->aggtype),
                             {event_, samples(), name, null_of(model->aggtype), argument});
        castNode(FuncExpr, results)->inputcollid = model->inputcollid;
        return unnested(as_aggregate(results, filter));
    }

    Node *count(Node *filter) {
        Node *model = as_aggregate(call(F_COUNT_ANY, INT8OID, {yes()}));
        return coalesce({in_each_world(castNode(Aggref, model), yes(), filter), integer(0)});
    }

    // Rows with a doubtful cell are added up as floats, for all worlds at once.
    Node *sum(const Arithmetic &number, Node *filter) {
        Node *shown = cast(number.shown, base_type(number.shown));
        Node *model = as_aggregate(builtin("sum", {shown}));
        Node *sure = in_each_world(castNode(Aggref, model), shown,
                                   all_of({filter, negation(number.in_doubt)}));
        Node *totals = random::own_call("_sum_in_each_world", FLOAT8ARRAYOID,
                                        {event_, samples(), number.vector});
        Node *drawn = cast(unnested(as_aggregate(totals, all_of({filter, number.in_doubt}))),
                           exprType(model));
        return coalesce({op(sure, "+", drawn), sure, drawn});
    }

    // The event of the rows of block(), after finish().
    Node *event() const { return own_event_; }

    // Has `rows` test that their group is there.
    void finish(Node *input_event, EventRows *rows) {
        symbol_of(event_)->definition = input_event;
        Node *presence = random::sure();
        if (!groups_->group.empty())
            presence = define(groups_, random::any_event(event_, yes(), small_integer(0)), "any");
        Node *count =
            greatest(lengths_ + Exprs{choose(is_null(presence), small_integer(1), samples())});
        Node *world = define(each_, builtin("generate_series", {small_integer(1), count}), "world");
        each_->kept.add(world);
        rows->filter_early(random::occurs(presence, world));
        own_event_ =
            only_if(compare(count, Comparison::greater, small_integer(1)), random::in_world(world));
    }

private:
    Node *unnested(Node *results) {
        Node *array = define(groups_, results, "results");
        Node *length = define(measured_, builtin("cardinality", {array}), "length");
        Node *same_in_all =
            define(measured_,
                   only_if(compare(length, Comparison::equal, small_integer(1)), element(array, 1)),
                   "result");
        lengths_.add(length);
        each_->kept.add(define(each_, builtin("unnest", {array}), "result"));
        return coalesce({each_->kept[each_->kept.size() - 1], same_in_all});
    }

    Block *groups_;
    Block *measured_;
    Block *each_;
    // Of the rows that are grouped.
    Node *event_;
    Node *own_event_ = nullptr;
    Exprs lengths_;
};

}  // namespace

Traced Tracer::groups(const Body *body) {
    const Query *query = body->scope->query;
    const ListOf<TargetEntry> targets = query->targetList;
    if (query->hasTargetSRFs)
        return fail(query);
    EventRows *input = body->rows;
    const auto spread = [&](Expr *expr) {
        return cells_.spread(import(as_node(expr), body), input);
    };
    Block *grouped = select_from({input->block()});
    grouped->grouped = true;
    Exprs columns;
    for (const TargetEntry *target : targets) {
        columns.add(IsA(target->expr, Aggref) ? nullptr : as_node(target->expr));
        if (IsA(target->expr, Aggref) || (IsA(target->expr, Const) && target->ressortgroupref == 0))
            continue;
        Node *key = define(input->block(), spread(target->expr), "key");
        columns.set(target->resno - 1, key);
        SortGroupClause *clause =
            get_sortgroupref_clause_noerr(target->ressortgroupref, query->groupClause);
        // Any other column depends on a primary key, or is from an outer query.
        if (clause == nullptr && (query->groupClause == NIL || !is_ordered(base_type(key))))
            return fail(query);
        grouped->group.add(clause != nullptr ? make<Key>(Key{key, clause}) : ascending(key));
    }
    if (!columns.has(nullptr)) {
        Node *any = define(grouped, random::any_event(input->event()), "event");
        return {event_rows(grouped, [=] { return grouped->group.empty() ? random::sure() : any; }),
                [=](int position) { return columns[position]; }};
    }

    has_aggregated_ = true;
    auto *bundles = make<Bundles>(grouped);
    for (const TargetEntry *target : targets) {
        const auto *written = AS(Aggref, target->expr);
        if (written == nullptr)
            continue;
        if (!random::can_be_bundled(written->aggfnoid) || written->aggdistinct != NIL ||
            written->agglevelsup > 0)
            return fail(query);
        Node *filter = written->aggfilter != nullptr ? spread(written->aggfilter) : yes();
        Node *argument =
            written->aggstar
                ? yes()
                : import(as_node(linitial_node(TargetEntry, written->args)->expr), body);
        const char *name = get_func_name(written->aggfnoid);
        if (strcmp(name, "count") == 0) {
            columns.set(target->resno - 1,
                        bundles->count(all_of({filter, cells_.is_defined(argument, input)})));
            continue;
        }
        const Arithmetic number = is_one_of(name, {"sum", "avg"})
                                      ? cells_.arithmetic(argument, input)
                                      : Arithmetic{no(), cells_.spread(argument, input)};
        Node *value = nullptr;
        if (is_no(number.in_doubt)) {
            value = bundles->in_each_world(written, number.shown, filter);
        } else if (strcmp(name, "sum") == 0) {
            value = bundles->sum(number, filter);
        } else {
            Node *count = bundles->count(all_of({filter, number.is_defined}));
            value = op(cast(bundles->sum(number, filter), written->aggtype), "/",
                       cast(count, written->aggtype));
        }
        columns.set(target->resno - 1, with_type_of(value, as_node(target->expr)));
    }
    EventRows *rows = event_rows(bundles->block(), [=] { return bundles->event(); });
    bundles->finish(input->event(), rows);
    return {rows, [=](int position) { return columns[position]; }, true};
}

}  // namespace uadb

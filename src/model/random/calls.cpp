#include "model/random/calls.h"

#include "model/random/arguments.h"
#include "pg/query.h"

namespace uadb::random {

namespace {

Oid function_for(const char *name, Exprs arguments) {
    const auto type = [&](int position) { return exprType(arguments[position]); };
    switch (arguments.size()) {
        case 1:
            return extension_function(name, {type(0)});
        case 2:
            return extension_function(name, {type(0), type(1)});
        case 3:
            return extension_function(name, {type(0), type(1), type(2)});
        default:
            return extension_function(name, {type(0), type(1), type(2), type(3)});
    }
}

// The planner expects a test for NOT NULL to pass, and a function only one row in three.
Node *mostly(Node *event, Node *test) {
    if (is_null_constant(event))
        return yes();
    return not_null(choose(is_null(event), yes(), only_if(test, yes())));
}

}  // namespace

Node *small_integer(int value) { return literal(psprintf("%d", value), INT4OID); }
Node *real(const char *value) { return literal(value, FLOAT8OID); }
Node *samples() { return small_integer(uadb_samples); }
Node *counting_limit() { return small_integer(uadb_counting_limit); }

Node *own_call(const char *name, Oid result, Exprs arguments) {
    return call(function_for(name, arguments), result, arguments);
}

Node *returning_set(Node *call) {
    castNode(FuncExpr, call)->funcretset = true;
    return call;
}

Node *key_of(Exprs values, int64 seed) {
    constexpr int most_values = FUNC_MAX_ARGS - 1;
    if (values.empty())
        return integer(seed);
    if (values.size() > most_values)
        return key_of(Exprs{key_of(list_copy_head(values.raw(), most_values))} +
                          list_copy_tail(values.raw(), most_values),
                      seed);
    return call(extension_function("record_hash", {INT8OID, ANYOID}), INT8OID,
                Exprs{integer(seed)} + values);
}

Node *sure() { return null_of(BYTEAOID); }

Node *impossible() {
    return as_node(makeConst(BYTEAOID, -1, InvalidOid, -1, impossible_event(), false, false));
}

Node *both(Exprs events) {
    Node *all = sure();
    for (Node *event : events) {
        if (!is_null_constant(event))
            all = is_null_constant(all) ? event : own_call("_both", BYTEAOID, {all, event});
    }
    return all;
}

Node *either(Exprs events) {
    Node *any = events[0];
    for (int i = 1; i < events.size(); ++i)
        any = own_call("_either", BYTEAOID, {any, events[i]});
    return any;
}

Node *event_that(Node *condition, bool outcome) {
    return choose(outcome ? condition : is_false(condition), sure(), impossible());
}

Node *not_occurring(Node *event) { return own_call("_not", BYTEAOID, {event}); }
Node *in_world(Node *world) { return own_call("_in_world", BYTEAOID, {world}); }

Node *any_event(Node *event, Node *filter, Node *steps) {
    return as_aggregate(own_call("_any", BYTEAOID, {event, samples(), steps}), filter);
}

Node *occurs(Node *event, Node *world) {
    return mostly(event, own_call("_occurs", BOOLOID, {event, world}));
}

Node *may_occur(Node *event) {
    if (is_null_constant(event))
        return yes();
    return not_null(only_if(own_call("_may_occur", BOOLOID, {event}), yes()));
}

Node *chance_of(Node *event) {
    return own_call("_chance", FLOAT8ARRAYOID, {event, samples(), counting_limit()});
}

Node *probability_in(Node *chance) { return element(chance, 1); }
Node *error_in(Node *chance) { return element(chance, 2); }

Node *weight_of(Node *event) {
    return choose(is_null(event), real("1"), probability_in(chance_of(event)));
}

Node *largest_error(Node *event) {
    return aggregate("max", error_in(chance_of(event)), not_null(event));
}

Block *grouped_by(Block *rows, Keys keys) {
    Block *groups = select_from({rows});
    groups->grouped = true;
    groups->group = keys;
    return groups;
}

// As a subquery it runs once, and in the leader of a parallel plan.
Node *assuming_uniform(const char *source) {
    Query *once = new_select();
    add_target(once, own_call("_assume_uniform", BOOLOID, {text_constant(source)}), "assumed");
    SubLink *link = makeNode(SubLink);
    link->subLinkType = EXPR_SUBLINK;
    link->subselect = as_node(once);
    link->location = -1;
    return as_node(link);
}

Node *no_distribution(Node *record, const char *source, const char *hint) {
    return own_call("_no_distribution", BOOLOID,
                    {record, text_constant(source), text_constant(hint)});
}

Materialized::Materialized(Block *rows, const char *name) : rows_(select_from({rows})) {
    rows_->name = name;
    rows_->materialize = CTEMaterializeAlways;
    scan_ = scan_of(rows_);
}

Materialized Materialized::another_reader() const {
    Materialized other = *this;
    other.scan_ = scan_of(rows_);
    return other;
}

Node *Materialized::read(Node *expr) const {
    return IsA(expr, Const) ? expr : define(scan_, hold(rows_, expr, name_of(expr)), name_of(expr));
}

}  // namespace uadb::random

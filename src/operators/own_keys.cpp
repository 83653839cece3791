#include "operators/own_keys.h"

#include "algebra/aggregate_kinds.h"
#include "flags/facts.h"
#include "pg/identity.h"

namespace uadb {

namespace {

// Columns may be computed from each other in many steps, each of which reads the last twice.
constexpr int most_nodes = 200;

Node *computed_from(Node *column) {
    const Symbol *symbol = symbol_of(column);
    return symbol != nullptr && symbol->cell != nullptr ? symbol->cell->expression : nullptr;
}

bool is_key(Node *expr, Keys keys) {
    for (const Key *key : keys) {
        if (key->order != nullptr && key->is_sortable() && key->uses_default_order() &&
            equal_implies_identical(key->value) &&
            (equal(expr, key->value) || equal(expr, computed_from(key->value))))
            return true;
    }
    return false;
}

bool reads_more(Node *expr, Keys keys, int *nodes_left) {
    if (--*nodes_left < 0 || varies(expr))
        return true;
    if (is_key(expr, keys))
        return false;
    if (symbol_of(expr) != nullptr)
        return computed_from(expr) == nullptr || reads_more(computed_from(expr), keys, nodes_left);
    return IsA(expr, SubLink) ||
           any_child(expr, [=](Node *child) { return reads_more(child, keys, nodes_left); });
}

// The server divides n copies of such a whole number by n to one scale, whatever n is.
Node *is_plain_mean(Node *mean) {
    Node *size = builtin("abs", {mean});
    return any_of(
        {is_null(mean),
         all_of({is_true(compare(size, Comparison::greater, literal("0", NUMERICOID))),
                 is_true(compare(size, Comparison::less, literal("10000", NUMERICOID)))})});
}

}  // namespace

bool follows_from(Node *expr, Keys keys) {
    int nodes_left = most_nodes;
    return !reads_more(expr, keys, &nodes_left);
}

Node *only_repeats_keys(Node *call, Keys keys, Node *result) {
    const bool is_window = IsA(call, WindowFunc);
    const Oid function =
        is_window ? castNode(WindowFunc, call)->winfnoid : castNode(Aggref, call)->aggfnoid;
    Node *filter = as_node(is_window ? castNode(WindowFunc, call)->aggfilter
                                     : castNode(Aggref, call)->aggfilter);
    const Exprs arguments = arguments_of_rows(call);
    if (!is_builtin(function) || arguments.empty())
        return no();
    for (Node *read : arguments + conjuncts(filter)) {
        if (!follows_from(read, keys))
            return no();
    }
    const AggregateKind kind = kind_of(call);
    if ((!is_window && castNode(Aggref, call)->aggdistinct != NIL) ||
        kind.is({Rule::min, Rule::max, Rule::mode, Rule::percentile_disc, Rule::bool_or,
                 Rule::bool_and}) ||
        is_one_of(get_func_name(function), {"bit_and", "bit_or"}))
        return yes();
    return kind.rule == Rule::mean && is_integer_type(base_type(arguments[0]))
               ? is_plain_mean(result)
               : no();
}

}  // namespace uadb

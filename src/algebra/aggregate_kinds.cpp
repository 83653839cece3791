#include "algebra/aggregate_kinds.h"

#include <cmath>

#include "pg/identity.h"

extern "C" {
#include "catalog/pg_aggregate.h"
#include "optimizer/optimizer.h"
}

namespace uadb {

namespace {

// The types of the first argument that an entry is for.
enum class On { any, exact_numbers, floats, arrays };

// Whether the order of the rows can show in the result.
enum class Order {
    ignored,
    picks_among_equals,  // only where equal values can differ
    heeded,
};

struct Entry {
    const char *name;
    On types;
    Rule rule;
    Fails fails;
    Order order;
    const char *combined_by = nullptr;
};

// The first entry that fits counts. Sums of floats round and overflow; those of intervals and money
// overflow. The json aggregates call casts and output functions of any type.
const Entry aggregates[] = {
    {"count", On::any, Rule::count, Fails::never, Order::ignored, "sum"},
    {"sum", On::exact_numbers, Rule::sum, Fails::never, Order::ignored, "sum"},
    {"sum", On::floats, Rule::sum, Fails::on_values, Order::heeded, "sum"},
    {"sum", On::any, Rule::sum, Fails::on_values, Order::ignored, "sum"},
    {"avg", On::exact_numbers, Rule::mean, Fails::never, Order::ignored},
    {"avg", On::floats, Rule::mean, Fails::on_values, Order::heeded},
    {"avg", On::any, Rule::mean, Fails::on_values, Order::ignored},
    {"min", On::any, Rule::min, Fails::never, Order::picks_among_equals, "min"},
    {"max", On::any, Rule::max, Fails::never, Order::picks_among_equals, "max"},
    {"bool_or", On::any, Rule::bool_or, Fails::never, Order::ignored, "bool_or"},
    {"bool_and", On::any, Rule::bool_and, Fails::never, Order::ignored, "bool_and"},
    {"every", On::any, Rule::bool_and, Fails::never, Order::ignored, "every"},
    {"bit_and", On::exact_numbers, Rule::none, Fails::never, Order::ignored, "bit_and"},
    {"bit_or", On::exact_numbers, Rule::none, Fails::never, Order::ignored, "bit_or"},
    {"bit_xor", On::exact_numbers, Rule::none, Fails::never, Order::ignored, "bit_xor"},
    {"bit_and", On::any, Rule::none, Fails::on_values, Order::ignored},
    {"bit_or", On::any, Rule::none, Fails::on_values, Order::ignored},
    {"bit_xor", On::any, Rule::none, Fails::on_values, Order::ignored},
    {"var_pop", On::exact_numbers, Rule::variance, Fails::never, Order::ignored},
    {"var_samp", On::exact_numbers, Rule::variance, Fails::never, Order::ignored},
    {"variance", On::exact_numbers, Rule::variance, Fails::never, Order::ignored},
    {"stddev_pop", On::exact_numbers, Rule::deviation, Fails::never, Order::ignored},
    {"stddev_samp", On::exact_numbers, Rule::deviation, Fails::never, Order::ignored},
    {"stddev", On::exact_numbers, Rule::deviation, Fails::never, Order::ignored},
    {"var_pop", On::floats, Rule::variance, Fails::on_values, Order::heeded},
    {"var_samp", On::floats, Rule::variance, Fails::on_values, Order::heeded},
    {"variance", On::floats, Rule::variance, Fails::on_values, Order::heeded},
    {"stddev_pop", On::floats, Rule::deviation, Fails::on_values, Order::heeded},
    {"stddev_samp", On::floats, Rule::deviation, Fails::on_values, Order::heeded},
    {"stddev", On::floats, Rule::deviation, Fails::on_values, Order::heeded},
    {"regr_count", On::any, Rule::count, Fails::never, Order::ignored, "sum"},
    {"percentile_disc", On::any, Rule::percentile_disc, Fails::never, Order::picks_among_equals},
    {"percentile_cont", On::floats, Rule::percentile_cont, Fails::never, Order::picks_among_equals},
    {"mode", On::any, Rule::mode, Fails::never, Order::picks_among_equals},
    {"rank", On::any, Rule::none, Fails::never, Order::ignored},
    {"dense_rank", On::any, Rule::none, Fails::never, Order::ignored},
    {"percent_rank", On::any, Rule::none, Fails::never, Order::ignored},
    {"cume_dist", On::any, Rule::none, Fails::never, Order::ignored},
    {"range_agg", On::any, Rule::none, Fails::never, Order::heeded},
    {"range_intersect_agg", On::any, Rule::none, Fails::never, Order::heeded},
    {"string_agg", On::any, Rule::none, Fails::never, Order::heeded},
    {"array_agg", On::arrays, Rule::none, Fails::on_values, Order::heeded},
    {"array_agg", On::any, Rule::none, Fails::never, Order::heeded},
};

// For these, Order is that of the rows that tie in the window's ORDER BY.
const Entry window_functions[] = {
    {"row_number", On::any, Rule::row_number, Fails::never, Order::heeded},
    {"rank", On::any, Rule::rank, Fails::never, Order::ignored},
    {"dense_rank", On::any, Rule::dense_rank, Fails::never, Order::ignored},
    {"percent_rank", On::any, Rule::percent_rank, Fails::never, Order::ignored},
    {"cume_dist", On::any, Rule::cume_dist, Fails::never, Order::ignored},
    {"ntile", On::any, Rule::ntile, Fails::never, Order::heeded},
    {"lag", On::any, Rule::lag, Fails::never, Order::heeded},
    {"lead", On::any, Rule::lead, Fails::never, Order::heeded},
    {"first_value", On::any, Rule::first_value, Fails::never, Order::heeded},
    {"last_value", On::any, Rule::last_value, Fails::never, Order::heeded},
    {"nth_value", On::any, Rule::nth_value, Fails::never, Order::heeded},
};

bool fits(On types, Exprs arguments) {
    if (types == On::any || arguments.empty())
        return types == On::any;
    const Oid type = base_type(arguments[0]);
    if (types == On::arrays)
        return type_is_array(type);
    return types == On::floats ? is_float_type(type) : is_integer_type(type) || type == NUMERICOID;
}

template <int size>
const Entry *find(const Entry (&entries)[size], const char *name, Exprs arguments) {
    for (const Entry &entry : entries) {
        if (strcmp(entry.name, name) == 0 && fits(entry.types, arguments))
            return &entry;
    }
    return nullptr;
}

// Comparing fails for a container of values with no order, and for text with no collation.
bool can_compare(Node *value) {
    return is_ordered(base_type(value)) &&
           (!type_is_collatable(exprType(value)) || OidIsValid(exprCollation(value)));
}

// Whether `setting` is a constant number from `least` to `most`, or NULL.
bool is_within(Node *setting, double least, double most) {
    if (contains(setting, [](Node *node) { return IsA(node, Var) || IsA(node, SubLink); }))
        return false;
    const auto *constant = AS(Const, eval_const_expressions(nullptr, setting));
    if (constant == nullptr || !is_number_type(constant->consttype))
        return false;
    if (constant->constisnull)
        return true;
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(constant->consttype, &output, &is_varlena);
    const double number = strtod(OidOutputFunctionCall(output, constant->constvalue), nullptr);
    return number >= least && number <= most;
}

// What the table cannot say: a fraction or a count has a range, and some calls sort their rows.
Fails failure_of(Node *call, const Entry *entry, Exprs arguments) {
    const auto *grouped = AS(Aggref, call);
    if (grouped != nullptr && grouped->aggkind == AGGKIND_ORDERED_SET &&
        grouped->aggdirectargs != NIL && !is_within(Exprs(grouped->aggdirectargs)[0], 0, 1))
        return Fails::on_nothing;
    if ((entry->rule == Rule::ntile || entry->rule == Rule::nth_value) &&
        !is_within(arguments[arguments.size() - 1], 1, PG_INT32_MAX))
        return Fails::on_nothing;
    const bool compares =
        entry->order == Order::picks_among_equals ||
        (grouped != nullptr && (grouped->aggorder != NIL || grouped->aggdistinct != NIL));
    for (Node *argument : arguments) {
        if (compares && !can_compare(argument))
            return Fails::on_values;
    }
    return entry->fails;
}

}  // namespace

bool AggregateKind::is(std::initializer_list<Rule> rules) const {
    for (const Rule own : rules) {
        if (own == rule)
            return true;
    }
    return false;
}

Exprs arguments_of_rows(Node *call) {
    if (const auto *grouped = AS(Aggref, call))
        return ListOf<TargetEntry>(grouped->args).map([](TargetEntry *entry) {
            return as_node(entry->expr);
        });
    return Exprs(castNode(WindowFunc, call)->args).map([](Node *argument) {
        const auto *named = AS(NamedArgExpr, argument);
        return named != nullptr ? as_node(named->arg) : argument;
    });
}

AggregateKind kind_of(Node *call) {
    const bool is_grouped = IsA(call, Aggref);
    const Oid function =
        is_grouped ? castNode(Aggref, call)->aggfnoid : castNode(WindowFunc, call)->winfnoid;
    if (!is_builtin(function))
        return {};
    const char *name = get_func_name(function);
    const Exprs arguments = arguments_of_rows(call);
    const bool is_aggregate = is_grouped || castNode(WindowFunc, call)->winagg;
    const Entry *entry =
        is_aggregate ? find(aggregates, name, arguments) : find(window_functions, name, arguments);
    AggregateKind kind;
    if (entry == nullptr) {
        // No built-in aggregate fails on no rows, unless a direct argument is wrong.
        if (is_aggregate && (!is_grouped || castNode(Aggref, call)->aggdirectargs == NIL))
            kind.fails = Fails::on_values;
        return kind;
    }
    kind.rule = entry->rule;
    kind.fails = failure_of(call, entry, arguments);
    kind.ignores_order =
        entry->order == Order::ignored ||
        (entry->order == Order::picks_among_equals && equal_implies_identical(arguments[0]));
    // DISTINCT keeps any one of the values that are equal.
    if (is_grouped && castNode(Aggref, call)->aggdistinct != NIL && kind.rule != Rule::count)
        kind.ignores_order = kind.ignores_order && equal_implies_identical(arguments[0]);
    kind.combined_by = entry->combined_by;
    kind.of_sample = !is_one_of(name, {"var_pop", "stddev_pop"});
    return kind;
}

// The functions for numbers treat an overflow as the end of the range, and only refuse an offset
// that is negative or NaN.
bool range_offsets_can_fail(const WindowClause *window) {
    const auto can_fail = [](Oid in_range, Node *offset) {
        return OidIsValid(in_range) &&
               (!is_builtin(in_range) || !is_number_type(base_type(offset)) ||
                !is_within(offset, 0, HUGE_VAL));
    };
    return can_fail(window->startInRangeFunc, window->startOffset) ||
           can_fail(window->endInRangeFunc, window->endOffset);
}

}  // namespace uadb

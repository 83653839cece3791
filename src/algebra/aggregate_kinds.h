// What is known of each built-in aggregate and window function, for the type that it is called on.
// A function that is not listed may fail, heeds the order of its rows, and has no rule of its own.
#pragma once

#include "pg/expr.h"

namespace uadb {

// The rule that gives a call its bounds.
enum class Rule {
    none,
    count,
    sum,
    mean,
    min,
    max,
    bool_or,
    bool_and,
    variance,
    deviation,
    percentile_disc,
    percentile_cont,
    mode,
    row_number,
    rank,
    dense_rank,
    percent_rank,
    cume_dist,
    ntile,
    lag,
    lead,
    first_value,
    last_value,
    nth_value,
};

// When a call can raise an error.
enum class Fails {
    never,
    on_values,   // on some rows, so that a FILTER keeps it safe
    on_nothing,  // even with no rows
};

struct AggregateKind {
    Rule rule = Rule::none;
    Fails fails = Fails::on_nothing;
    // It gives an identical result for any order of its rows.
    bool ignores_order = false;
    // The built-in aggregate that combines its results for parts of a group; null if none does.
    const char *combined_by = nullptr;
    // For a variance or deviation: it divides by one less than the number of rows.
    bool of_sample = false;

    bool is(std::initializer_list<Rule> rules) const;
};

// `call` is an Aggref or a WindowFunc.
AggregateKind kind_of(Node *call);
// Its aggregated arguments and sort keys, without the names that they were passed by.
Exprs arguments_of_rows(Node *call);

// Whether some sort key can make the window's RANGE offsets fail, as the last date does for
// '1 day' FOLLOWING.
bool range_offsets_can_fail(const WindowClause *window);

}  // namespace uadb

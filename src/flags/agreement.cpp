#include "flags/agreement.h"

#include "flags/facts.h"

namespace uadb {

Agreement::Agreement(Block *input, Keys partition, Keys order)
    : first_(select_from({input})),
      first_window_(add_window(first_, partition, order)),
      all_(select_from({first_})),
      all_window_(add_window(all_, partition)) {}

void Agreement::also_partition_by(Key *key) {
    first_window_->partition.add(key);
    all_window_->partition.add(key);
}

Node *Agreement::over_partition(Node *expr, const char *name) const {
    return over(first_, first_window_, expr, name);
}

Node *Agreement::row_number() const { return over_partition(window_call("row_number"), "place"); }

// One pass suffices for a type with extremes; any other is compared with the first row's.
Node *Agreement::agreed(Node *value) const {
    if (has_aggregate("min", value)) {
        Node *lowest = aggregate("min", value);
        Node *alike = all_of({every_row(not_null(value)),
                              compare(lowest, Comparison::equal, aggregate("max", value))});
        return over_partition(all_of({every_row(fixed(value)), any_of({is_null(lowest), alike})}),
                              "agreed");
    }
    Node *comparable = ascending(value)->value;
    Node *first = over_partition(window_call("first_value", {comparable}), "first");
    return over(all_, all_window_, every_row(all_of({fixed(value), same(comparable, first)})),
                "agreed");
}

Node *Agreement::fact(Node *value, Fact which) const {
    if (which == Fact::fixed)
        return agreed(value);
    if (which == Fact::never_null)
        return over_partition(every_row(never_null(value)), "set");
    if (!has_aggregate("min", value))
        return nullptr;
    Node *bound = which == Fact::lower ? lower_bound(value) : upper_bound(value);
    Node *known = every_row(any_of({fixed(value), not_null(bound)}));
    Node *extreme = aggregate(which == Fact::lower ? "min" : "max", bound);
    return over_partition(only_if(known, cast(extreme, base_type(value))), "bound");
}

}  // namespace uadb

#include "flags/agreement.h"

#include "flags/facts.h"
#include "pg/identity.h"

namespace uadb {

Agreement::Agreement(Block *input, Keys partition, Keys order)
    : block_(select_from({input})), window_(add_window(block_, partition, order)) {}

void Agreement::also_partition_by(Key *key) { window_->partition.add(key); }

Node *Agreement::over_partition(Node *expr, const char *name) const {
    return over(block_, window_, expr, name);
}

Node *Agreement::row_number() const { return over_partition(window_call("row_number"), "place"); }

Node *Agreement::agreed(Node *value) const {
    return over_partition(all_of({every_row(fixed(value)), all_identical(value)}), "agreed");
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

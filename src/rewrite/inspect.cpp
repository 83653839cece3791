#include "rewrite/inspect.h"

#include "model/facts.h"
#include "rewrite/grouping.h"
#include "rewrite/refuse.h"

namespace uadb {

Node *Inspected::label() const { return all_of({rel_->exists(), all_fixed(shown_)}); }

Node *Inspected::label_with(Exprs columns) const {
    if (merged_ == nullptr)
        return all_of({rel_->exists(), all_fixed(columns)});
    return merged_->has_row(all_of({merged_->input()->exists(), all_fixed(columns)}));
}

Node *Inspected::answer(const Call &inspector, Exprs arguments) const {
    if (inspector.is("certain"))
        return arguments.empty() ? label() : label_with(arguments);
    if (inspector.is("_fixed"))
        return all_fixed(arguments);
    if (inspector.is("lower_bound"))
        return lower_bound(arguments[0]);
    if (inspector.is("upper_bound"))
        return upper_bound(arguments[0]);
    refuse(inspector.name, "This inspector is unknown.");
}

}  // namespace uadb

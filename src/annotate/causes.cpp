#include "annotate/causes.h"

#include "annotate/blame.h"
#include "flags/facts.h"

namespace uadb {

namespace {

// A tie at a limit, and a flag that gave way to its fallback, have no name.
Node *names_unless(Node *label, Node *set, Block *block) {
    Node *names =
        coalesce({names_in(hold(block, set, "causes")), literal("{query}", TEXTARRAYOID)});
    return choose(label, literal("{}", TEXTARRAYOID), names);
}

}  // namespace

Node *names_against(const Rel *rel, Exprs values, Node *more) {
    Blame *blame = Blame::by_name();
    Node *set = union_of({blame->of_doubtful_row(rel), blame->of_doubtful_values(values),
                          blame->of_flag(more, nullptr)});
    return names_unless(all_of({rel->exists(), all_fixed(values), more}), set, rel->block);
}

Node *names_against(Node *flag, Block *block) {
    return names_unless(flag, Blame::by_name()->of_flag(flag, block), block);
}

Node *records_against(const Rel *rel, Exprs values, LazyExpr all_records) {
    Blame *blame = Blame::by_record(most_causes);
    Node *set = union_of({blame->of_doubtful_row(rel), blame->of_doubtful_values(values)});
    Node *none = literal("[]", JSONBOID);
    if (is_null_constant(set))
        return none;
    // The set is read twice.
    rel->block->fenced = true;
    set = with_unknown_resolved(hold(rel->block, set, "causes"), all_records());
    return coalesce({shown_as_json(set), none});
}

Exprs stored_causes(Rel *rel, Exprs columns) {
    // One more shows that there are too many.
    Blame *blame = Blame::by_record(most_causes + 1);
    Exprs sets{blame->of_doubtful_row(rel)};
    for (Node *column : columns)
        sets.add(blame->of_doubtful_values({column}));
    return sets.map([=](Node *set) { return stored_as_json(set, blame->met_several_relations()); });
}

}  // namespace uadb

#include "operators/self_join.h"

#include "flags/record.h"

namespace uadb {

namespace {

// Each pair of them adds a condition.
constexpr int most_records = 16;

ListOf<const Record> alternatives_in(const Rel *rel) {
    ListOf<const Record> found;
    for (const Record *record : records_in(rel)) {
        if (record->places && found.size() < most_records)
            found.add(record);
    }
    return found;
}

Node *agree(const Record *one, const Record *other) {
    if (!have_same_source(one, other))
        return yes();
    const Exprs id = one->id();
    const Exprs other_id = other->id();
    if (id.empty() || id.size() != other_id.size())
        return yes();
    Exprs reasons{op(one->places(), "&&", other->places())};
    for (int i = 0; i < id.size(); ++i)
        reasons.add(negation(same(id[i], other_id[i])));
    return any_of(reasons);
}

}  // namespace

Node *choices_agree(ListOf<Rel> inputs) {
    Exprs conditions;
    ListOf<const Record> earlier;
    for (const Rel *input : inputs) {
        const ListOf<const Record> own = alternatives_in(input);
        for (const Record *one : own) {
            for (const Record *other : earlier)
                conditions.add(agree(one, other));
        }
        earlier = earlier + own;
    }
    return all_of(conditions);
}

}  // namespace uadb

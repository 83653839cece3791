#include "translate/chance/linearity.h"

#include "model/random/calls.h"

namespace uadb {

using random::any_event;
using random::real;

namespace {

// The event comes straight from a union of sure rows and doubtful ones.
bool comes_from_two_arms(Node *event) {
    const Symbol *symbol = symbol_of(event);
    while (symbol != nullptr && symbol->definition != nullptr)
        symbol = symbol_of(symbol->definition);
    return symbol != nullptr && symbol->arms.size() == 2 &&
           is_null_constant(symbol->arms[0]) != is_null_constant(symbol->arms[1]);
}

// The aggregates over the sure rows of each group, and over the others. Where the planner can read
// each kind without the other, they are grouped apart, so that a sure row meets no test at all.
class TwoKinds {
public:
    TwoKinds(Block *rows, Keys keys, Node *is_sure, bool apart) : is_sure_(is_sure) {
        if (!apart) {
            groups_ = random::grouped_by(rows, keys);
            keys_ = values_of(keys);
            return;
        }
        both_ = new_block(Shape::union_all,
                          {random::grouped_by(select_from({rows}, conjuncts(is_sure)), keys),
                           random::grouped_by(select_from({rows}, {negation(is_sure)}), keys)});
        const Keys united = keys.map([this](Key *key) {
            return key->with(define_union(both_, {key->value, key->value}, "key"));
        });
        groups_ = random::grouped_by(both_, united);
        keys_ = values_of(united);
    }

    Block *groups() const { return groups_; }
    Exprs keys() const { return keys_; }

    // `build` makes the aggregate from its filter. It is NULL for a group without such rows.
    Node *over(bool sure_rows, Function<Node *(Node *)> build) const {
        if (both_ == nullptr)
            return build(sure_rows ? is_sure_ : negation(is_sure_));
        Node *part = define(both_->inputs[sure_rows ? 0 : 1], build(yes()), "part");
        Node *column = define_union(
            both_, sure_rows ? Exprs{part, null_like(part)} : Exprs{null_like(part), part}, "part");
        if (exprType(part) != BYTEAOID)
            return aggregate("max", column);
        return any_event(column, define_union(both_, {no(), yes()}, "is_doubtful"));
    }

private:
    Node *is_sure_;
    Block *both_ = nullptr;
    Block *groups_ = nullptr;
    Exprs keys_;
};

}  // namespace

Tally *sum_of_means(Block *rows, Keys keys, Node *event, ListOf<const Term> terms) {
    Node *is_sure = all_of(Exprs{is_null(event)} +
                           terms.map([](const Term *term) { return negation(term->in_doubt); }));
    const TwoKinds kinds(rows, keys, is_sure, comes_from_two_arms(event));
    Block *groups = kinds.groups();
    auto *tally = make<Tally>();
    tally->groups = groups;
    tally->key = define(groups, random::key_of(kinds.keys()), "key");
    tally->labels = LabelUse::none;
    tally->is_sure = no();
    for (const Term *term : terms) {
        Node *has_term = all_of({term->filter, term->is_defined});
        // Sure terms are added up in their own type, which saves a conversion for each.
        Node *sure = kinds.over(true, [=](Node *kind) {
            if (term->counts())
                return only_if(some_row(kind), count_where(all_of({kind, has_term})));
            const bool is_float = is_float_type(base_type(term->shown));
            return aggregate("sum", is_float ? cast(term->shown, FLOAT8OID) : term->shown,
                             all_of({kind, term->filter}));
        });
        Node *doubtful = kinds.over(false, [=](Node *kind) {
            return aggregate("sum", op(term->mean, "*", random::weight_of(event)),
                             all_of({kind, has_term}));
        });
        Node *any_doubtful = kinds.over(false, [=](Node *kind) {
            return any_event(event, term->counts() ? kind : all_of({kind, has_term}));
        });
        Node *total =
            op(coalesce({cast(sure, FLOAT8OID), real("0")}), "+", coalesce({doubtful, real("0")}));
        Node *given =
            term->counts() && keys.empty() ? random::sure() : only_if(is_null(sure), any_doubtful);
        Node *error = kinds.over(false, [=](Node *) { return random::largest_error(event); });
        tally->parts.add(make<Tally::Part>(Tally::Part{0, nullptr, define(groups, total, "total"),
                                                       define(groups, given, "any"),
                                                       define(groups, error, "error")}));
    }
    return tally;
}

}  // namespace uadb

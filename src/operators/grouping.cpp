#include "operators/grouping.h"

#include "flags/agreement.h"
#include "flags/facts.h"
#include "operators/operators.h"

namespace uadb {

namespace {

bool has_strays(Keys keys) {
    for (const Key *key : keys) {
        if (key->order == nullptr || !key->is_sortable())
            return false;
    }
    pin(as_node(values_of(keys).raw()));
    return !is_yes(all_fixed(values_of(keys)));
}

// One row for each value, and beside it each stray with its own bounds, so that the result need
// not be open.
Rel *with_strays_apart(Rel *input, Keys keys) {
    Node *stays = all_fixed(values_of(keys));
    const auto *alike =
        make<Agreement>(input->block, keys, Keys{descending(stays), descending(input->exists())});
    Node *first = compare(alike->row_number(), Comparison::equal, integer(1));
    Block *block = select_from({alike->block()}, {any_of({first, negation(stays)})});
    Rel *rel = combine(Operator::other, {input}, block, "DISTINCT");
    rel->exists = flag(block, "exists", [=] { return all_of({first, stays, input->exists()}); });
    rel->guessed = flag(block, "guessed", [=] {
        return all_of({first, alike->over_partition(some_row(input->guessed()), "guessed")});
    });
    return rel;
}

}  // namespace

Grouping::Grouping(Rel *input, Keys keys, const Context *context, Mode mode, bool needs_row)
    : Pool(input, needs_row || !keys.empty()),
      context_(context),
      input_keys_(keys),
      groups_(select_from({input->block})),
      across_(select_from({groups_})),
      neighbours_(add_window(across_, {})) {
    groups_->grouped = true;
    const Exprs values = values_of(keys);
    if (mode != Mode::guessed)
        pin(as_node(values.raw()));
    stays_ = [=] { return all_fixed(values); };
    open_ = [this] { return of_group(input_->open(), "open"); };
    reached_ = [this] { return hold(across_, strays_reach(), "reached"); };
    if (needs_row && keys.empty())
        groups_->group.add(ascending(yes()));
    for (Key *key : keys)
        keys_.add(key_column(key->value, key, mode));
}

Node *Grouping::key_column(Node *value, Key *key, Mode mode) {
    Node *column = define(groups_, value, name_of(value));
    // A column that depends on the keys comes with no clause, and its type may have no equality.
    if (key->order == nullptr)
        key = ascending(value);
    Key *grouped = key->with(key->value == value ? column : define(groups_, key->value, "key"));
    groups_->group.add(grouped);
    if (mode == Mode::guessed)
        return column;
    if (is_yes(fixed(value))) {
        if (grouped->is_sortable())
            neighbours_->partition.add(grouped);
        return column;
    }
    if (mode != Mode::listed)
        return column;

    // A listed stray shows its guess. If a condition is to read the key, strays get groups of
    // their own, so that it can still tell them from the value that they show.
    unlistable_by_ = unlistable_by_ != nullptr ? unlistable_by_ : unlistable(value);
    describe(column, {}, [this, value](Fact which) -> Node * {
        if (which != Fact::fixed)
            return nullptr;
        return parts_strays_ ? every_row(fixed(value)) : yes();
    })->on_pin = [this] {
        if (!parts_strays_)
            groups_->group.add(ascending(stays()));
        parts_strays_ = true;
    };
    return column;
}

// The strays among a group's neighbours, which have the same fixed keys, reach it if its other
// keys lie within the hull of theirs.
Node *Grouping::strays_reach() const {
    Node *stray = negation(stays());
    Exprs within;
    for (int i = 0; i < keys_.size(); ++i) {
        Node *value = input_keys_[i]->value;
        if (is_yes(fixed(value)) || !has_aggregate("min", value))
            continue;
        const auto among_strays = [&](const char *name, Node *of_row) {
            return over(across_, neighbours_,
                        aggregate(name, of_group(aggregate(name, of_row, stray), name)), name);
        };
        const auto inside = [&](const char *name, Node *bound, Comparison how) {
            Node *unbounded =
                among_strays("bool_or", all_of({is_null(bound), negation(always_null(value))}));
            Node *end = cast(among_strays(name, bound), base_type(value));
            return any_of(
                {is_true(unbounded), is_true(compare(end, how, cast(keys_[i], base_type(value))))});
        };
        within.add(choose(is_null(keys_[i]),
                          is_true(among_strays("bool_or", negation(never_null(value)))),
                          all_of({inside("min", lower_bound(value), Comparison::less_equal),
                                  inside("max", upper_bound(value), Comparison::greater_equal)})));
    }
    return all_of(within);
}

Node *Grouping::from_strays(const char *name, Node *partial) const {
    if (IsA(partial, Const))
        return null_like(partial);
    Node *total =
        over(across_, neighbours_, aggregate(name, of_group(partial, "of_strays")), "strays");
    return only_if(reached_(), cast(total, base_type(partial)));
}

Node *Grouping::may_have_row(Node *condition) const {
    if (is_no(condition))
        return no();
    return any_of(
        {has_row(all_of({condition, stays()})),
         is_true(from_strays("bool_or", some_row(all_of({condition, negation(stays())}))))});
}

Node *Grouping::most_rows(Node *condition) const {
    Node *own = of_group(count_where(all_of({condition, stays()})), "most");
    Node *strays = from_strays("sum", count_where(all_of({condition, negation(stays())})));
    return is_null_constant(strays) ? own : op(own, "+", coalesce({strays, integer(0)}));
}

Node *Grouping::gather(const char *name, Node *value, Node *condition) const {
    Node *own = of_group(aggregate(name, value, all_of({condition, stays()})), name);
    Node *strays =
        from_strays(name, aggregate(name, value, all_of({condition, negation(stays())})));
    if (is_null_constant(strays))
        return own;
    if (strcmp(name, "sum") == 0)
        return coalesce({op(own, "+", strays), own, strays});
    return strcmp(name, "min") == 0 ? least({own, strays}) : greatest({own, strays});
}

Rel *Grouping::rel() {
    Rel *rel = combine(Operator::merged, {input_}, select_from({across_}));
    rel->grouping = this;
    if (!never_empty_) {
        rel->open = no();
        rel->unlistable_by = nullptr;
        return rel;
    }
    rel->exists = [this] { return has_row(sure()); };
    rel->guessed = [this] { return has_row(input_->guessed()); };
    rel->open = [this] {
        return any_of(
            {input_->open(), any_doubtful_row(input_->block, negation(stays()), context_)});
    };
    rel->unlistable_by = rel->unlistable_by != nullptr ? rel->unlistable_by : unlistable_by_;
    return rel;
}

Result distinct(Result input, ListOf<SortGroupClause> clauses, const Context *context, Mode mode) {
    Keys keys;
    for (int i = 0; i < input.columns.size(); ++i)
        keys.add(make<Key>(Key{input.columns[i], clauses[i]}));
    if (mode == Mode::possible && has_strays(keys))
        return {with_strays_apart(input.rel, keys), input.columns};
    auto *grouping = make<Grouping>(input.rel, keys, context, mode, true);
    return {grouping->rel(), grouping->keys()};
}

}  // namespace uadb

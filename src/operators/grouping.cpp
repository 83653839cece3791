#include "operators/grouping.h"

#include "flags/agreement.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "operators/row_flags.h"
#include "operators/strays.h"
#include "pg/calls.h"
#include "pg/identity.h"

namespace uadb {

namespace {

bool can_keep_strays_apart(Keys keys) {
    for (const Key *key : keys) {
        if (key->order == nullptr || !key->is_sortable() || !equal_implies_identical(key->value))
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
    rel->exists = flag(block, "exists", [=] {
        if (is_yes(input->exists()))
            return all_of({first, stays});
        // The first row's own flag says the same, but uadb.causes() would miss the other rows, and
        // a stray's own absence.
        Node *some_exists = some_row(all_of({stays, input->exists()}));
        return all_of({first, stays, any_of({stays, input->exists()}),
                       alike->over_partition(some_exists, "exists")});
    });
    rel->guessed = flag(block, "guessed", [=] {
        return all_of({first, alike->over_partition(some_row(input->guessed()), "guessed")});
    });
    return rel;
}

Node *first_of(Node *value, Node *condition) {
    if (is_no(condition))
        return null_like(value);
    return as_aggregate(call(extension_function("first_of", {ANYELEMENTOID}), base_type(value),
                             {cast(value, base_type(value))}),
                        condition);
}

}  // namespace

Mode mode_for_merging(Exprs values, Mode mode) {
    for (Node *value : values) {
        if (!equal_implies_identical(value))
            return with_other_worlds(mode);
    }
    return mode;
}

Grouping::Grouping(Rel *input, Keys keys, const Context *context, Mode mode, bool needs_row,
                   Node *shows)
    : Pool(input, needs_row || !keys.empty()),
      context_(context),
      mode_(mode),
      input_keys_(keys),
      shows_(shows),
      rows_(select_from({input->block})),
      groups_(select_from({rows_})),
      across_(select_from({groups_})) {
    groups_->grouped = true;
    // No condition may pass beneath the window that strays could yet need.
    add_window(across_, {});
    const Exprs values = values_of(keys);
    if (mode != Mode::guessed)
        pin(as_node(values.raw()));
    stays_ = [=] { return all_fixed(values); };
    in_doubt_ = [this] { return find_doubt(); };
    flags_ = make<RowFlags>(in_doubt_, groups_, across_);
    has_guessed_row_ = [this] { return find_guessed_row(); };
    open_ = [this] { return of_group(input_->open(), "open"); };
    if (needs_row && keys.empty())
        groups_->group.add(ascending(yes()));
    const Exprs grouped = keys.map([this](Key *key) { return group_by(key); });
    const LazyExpr is_stray = [this] { return all_of({in_doubt(), negation(stays())}); };
    strays_ = make<Strays>(keys, grouped, is_stray, groups_, across_);
    for (int i = 0; i < keys.size(); ++i)
        keys_.add(key_column(keys[i], grouped[i]));
}

void Grouping::add_aggregate(Node *column, const Contributions *rows) {
    aggregate_columns_.add(column);
    aggregates_.add(rows);
}

const Contributions *Grouping::aggregate_in(Node *column) const {
    for (int i = 0; i < aggregates_.size(); ++i) {
        if (symbol_of(aggregate_columns_[i]) == symbol_of(column))
            return aggregates_[i];
    }
    return nullptr;
}

// It only repeats other flags. As a cell it is no reason of its own for uadb.why().
Node *Grouping::find_doubt() const {
    Node *is_sure = all_of({is_always_there(), all_fixed(read_)});
    if (IsA(is_sure, Const))
        return negation(is_sure);
    Node *doubt = define(rows_, negation(define_low(rows_, is_sure, "is_sure")), "in_doubt");
    describe(doubt, {}, [](Fact) -> Node * { return nullptr; });
    return doubt;
}

// It is needed before anything is known of doubt, and joins the other flags if there come to be
// any.
Node *Grouping::find_guessed_row() {
    Node *plainly = has_row(input_->guessed());
    if (IsA(plainly, Const))
        return plainly;
    Node *found = define(across_, plainly, "guessed");
    symbol_of(found)->computed_as = [this] { return guessed_flag_; };
    return found;
}

Node *Grouping::has_either(Node *if_doubtful, Node *if_sure) const {
    if (never_empty_ && is_yes(choose(in_doubt(), if_doubtful, if_sure)))
        return yes();
    Node *found = flags_->some_row(if_doubtful, if_sure);
    if (guessed_flag_ == nullptr && never_empty_ && !IsA(found, Const) &&
        !is_yes(input_->guessed()))
        guessed_flag_ = flags_->some_row(input_->guessed(), input_->guessed());
    return found;
}

Node *Grouping::group_by(Key *key) {
    Node *value = key->value;
    Node *column = define(groups_, value, name_of(value));
    // A column that depends on the keys comes with no clause, and its type may have no equality.
    if (key->order == nullptr)
        key = ascending(value);
    groups_->group.add(
        key->with(key->value == value ? column : define(groups_, key->value, "key")));
    return column;
}

// Whichever of the rows that can be in the group comes first, it has the value that is shown.
Node *Grouping::shows_one_value(Node *value, Node *shown) const {
    Node *has_one_form = is_null(shown);
    if (is_float_type(base_type(value)))
        has_one_form =
            negation(is_true(compare(shown, Comparison::equal, literal("0", base_type(value)))));
    if (mode_ == Mode::guessed)
        return any_of({has_one_form, negation(context_->doubt())});
    Node *own_agree = negation(has_either(all_of({shows_, negation(is_always_there())}), no()));
    if (!is_yes(own_agree))
        own_agree = any_of({own_agree, of_group(all_identical(value, shows_), "identical")});
    if (base_type(value) == NUMERICOID && only_compared_ && only_compared_())
        return any_of({has_one_form, all_of({own_agree, strays_agree(value, shown)})});
    return any_of(
        {has_one_form, all_of({negation(is_open()), negation(strays_->some(shows_)), own_agree})});
}

// The strays that are known to have this number have it with the same scale.
Node *Grouping::strays_agree(Node *value, Node *shown) const {
    if (keys_.size() == 1)
        return yes();
    return all_of(ListOf<const char>{"min", "max"}.map([&](const char *extreme) {
        Node *scale =
            strays_->gather(extreme, builtin("scale", {value}), all_of({shows_, fixed(value)}));
        return negation(is_false(compare(scale, Comparison::equal, builtin("scale", {shown}))));
    }));
}

Node *Grouping::key_column(const Key *key, Node *grouped) {
    Node *value = key->value;
    const bool can_differ = key->order != nullptr && !equal_implies_identical(value);
    const bool lists_strays = mode_ == Mode::listed && !is_yes(fixed(value));
    if (!can_differ && !lists_strays)
        return grouped;
    Node *shown = grouped;
    if (Node *candidate = all_of({input_->guessed(), shows_}); can_differ && !is_yes(candidate)) {
        Node *first = of_group(first_of(value, candidate), "first");
        shown = with_type_of(coalesce({first, cast(grouped, base_type(value))}), value);
    }
    Node *column = define(across_, shown, name_of(value));
    Cell *cell = describe(column, {}, [=](Fact which) -> Node * {
        Node *is_own_value = keeps_strays_apart_ && lists_strays
                                 ? of_group(every_row(fixed(value)), "fixed")
                                 : yes();
        if (which == Fact::fixed)
            return all_of({is_own_value, can_differ ? shows_one_value(value, column) : yes()});
        if (which == Fact::never_null)
            return all_of({is_own_value, not_null(column)});
        return is_ordered(base_type(value)) ? only_if(is_own_value, cast(column, base_type(value)))
                                            : nullptr;
    });
    cell->is_known = [=] { return !reads_unknown_value(value); };
    if (!lists_strays)
        return column;

    // A listed stray shows its guess. If a condition is to read the key, strays get groups of
    // their own, so that it can still tell them from the value that they show.
    unlistable_by_ = unlistable_by_ != nullptr ? unlistable_by_ : unlistable(value);
    cell->on_pin = [this] {
        if (!keeps_strays_apart_)
            groups_->group.add(ascending(stays()));
        keeps_strays_apart_ = true;
    };
    return column;
}

Node *Grouping::may_have_row(Node *condition) const {
    return any_of({has_either(all_of({stays(), condition}), no()), strays_->some(condition)});
}

Node *Grouping::most_rows(Node *condition) const {
    Node *own = of_group(count_where(own_doubtful(condition)), "most");
    Node *strays = strays_->count(condition);
    return IsA(strays, Const) ? own : op(own, "+", strays);
}

Node *Grouping::gather(const char *name, Node *value, Node *condition) const {
    return strays_->added_to(total(name, value, own_doubtful(condition)), name, value, condition);
}

// The first flag keeps sure rows from sharing a hull with wide ranges.
RangeArrays Grouping::row_ranges(Node *low, Node *high, Node *is_optional, Node *condition) const {
    return {collect_boxes(groups_, "flhf", {in_doubt(), low, high, is_optional},
                          all_of({condition, stays()})),
            strays_->row_ranges(low, high, condition)};
}

Rel *Grouping::rel() {
    Rel *rel = combine(Operator::merged, {input_}, select_from({across_}));
    rel->grouping = this;
    if (!never_empty_) {
        rel->open = no();
        rel->unlistable_by = nullptr;
        return rel;
    }
    rel->exists = [this] { return read_.empty() ? has_row(is_always_there()) : has_row_always(); };
    rel->guessed = has_guessed_row_;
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
    if (mode == Mode::possible && can_keep_strays_apart(keys))
        return {with_strays_apart(input.rel, keys), input.columns};
    auto *grouping = make<Grouping>(input.rel, keys, context, mode, true);
    return {grouping->rel(), grouping->keys()};
}

}  // namespace uadb

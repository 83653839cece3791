#include "operators/merge.h"

#include "algebra/statistics.h"
#include "flags/facts.h"
#include "operators/operators.h"
#include "pg/identity.h"

namespace uadb {

namespace {

const char merging[] = "a merge by record";
// Each merge reads its input twice.
constexpr int most_nested_merges = 2;
constexpr int most_visits = 1000;
// What the planner is told of the rows that are parts, and of those that are not dropped.
constexpr double usual_share_of_parts = 0.05;
constexpr double usual_share_kept = 0.99;

// `flag` in the worlds where each of its terms that `is_assumed` is true.
template <typename F>
Node *assuming(Node *flag, F is_assumed) {
    check_stack_depth();
    if (is_andclause(flag))
        return all_of(conjuncts(flag).map([=](Node *term) { return assuming(term, is_assumed); }));
    const Symbol *symbol = symbol_of(flag);
    if (symbol != nullptr && is_assumed(flag))
        return yes();
    if (symbol == nullptr || symbol->cell != nullptr || symbol->home == nullptr ||
        symbol->home->shape != Shape::select)
        return flag;
    Node *assumed = assuming(symbol->definition, is_assumed);
    return equal(assumed, symbol->definition) ? flag : hold(symbol->home, assumed, "exists");
}

// The row is in every world that has its part, provided that all have the record.
Node *exists_with_its_part(RowsOfRecords rows) {
    return assuming(rows.rel->exists(),
                    [=](Node *flag) { return equal(flag, rows.record->is_whole()); });
}

// Nothing but its own record casts doubt on the row's presence.
Node *depends_on_no_other(RowsOfRecords rows) {
    return assuming(rows.rel->exists(), [=](Node *flag) {
        const Record *blamed = symbol_of(flag)->record;
        return equal(flag, rows.record->is_whole()) ||
               (blamed != nullptr && blamed->original() == rows.record->original());
    });
}

// The merges beneath `rel`, or -1 if it has an operator that breaks ties as they come.
int count_merges(const Rel *rel, int *visits_left) {
    check_stack_depth();
    if (--*visits_left < 0 || (rel->made_by == Operator::other && !rel->is_repeatable))
        return -1;
    int count = rel->construct == merging ? 1 : 0;
    for (const Rel *input : rel->made_by == Operator::source ? ListOf<Rel>{} : rel->inputs) {
        const int beneath = count_merges(input, visits_left);
        if (beneath < 0)
            return -1;
        count += beneath;
    }
    return count;
}

int count_merges(const Rel *rel) {
    int visits_left = most_visits;
    return count_merges(rel, &visits_left);
}

// A certain column of a partner may differ from part to part, though record_deciding() allows it.
bool reads_only_cells_of(const Record *record, Node *value) {
    const Exprs read = source_cells(value);
    for (Node *symbol : read) {
        if (symbol_of(symbol)->cell == nullptr || symbol_of(symbol)->cell->record != record)
            return false;
    }
    return !read.empty() && record_deciding(value) == record;
}

Node *equals(Node *one, Node *other) { return compare(one, Comparison::equal, other); }
Node *hash_of(Exprs values) { return values.empty() ? integer(0) : row_hash(values); }
Node *first_place(const Record *record) { return element(record->places(), 1); }

void redefine(Node *symbol, Node *definition) { symbol_of(symbol)->definition = definition; }

}  // namespace

bool Merge::can_repeat(const Rel *rel) {
    const int merges = rel->block->is_volatile ? -1 : count_merges(rel);
    return merges >= 0 && merges < most_nested_merges;
}

bool Merge::is_beneath(const Rel *rel) { return count_merges(rel) != 0; }

Merge *Merge::of(RowsOfRecords rows, RowsOfRecords all_worlds, const char *column) {
    const Record *record = all_worlds.record;
    if (record == nullptr || !record->places || is_yes(record->is_whole()) ||
        !can_repeat(all_worlds.rel))
        return nullptr;
    const Exprs id = record->id();
    const Exprs id_of_rows = rows.record->id();
    if (id.empty() || id.size() != id_of_rows.size())
        return nullptr;
    for (int i = 0; i < id.size(); ++i) {
        if (base_type(id[i]) != base_type(id_of_rows[i]) || !is_ordered(base_type(id[i])))
            return nullptr;
    }
    return make<Merge>(rows, all_worlds, column);
}

Merge::Merge(RowsOfRecords rows, RowsOfRecords all_worlds, const char *column)
    : rows_(rows), all_(all_worlds), blamed_column_(column) {
    compare_parts();
    join_parts();
    publish();
    describe_record();
    build_rel();
}

void Merge::compare_parts() {
    const Record *record = all_.record;
    parts_ = select_from({all_.rel->block});
    part_ = define(parts_, first_place(record), "part");
    likeness_ = define(parts_, integer(0), "likeness");
    pins_ = define(parts_, integer(0), "pins");
    is_allowed_ = define(parts_, yes(), "allowed");
    Node *alternatives =
        define(parts_, cast(builtin("cardinality", {record->places()}), INT8OID), "alternatives");

    const Keys id = record->id().map(ascending);
    const Keys part = id + Keys{ascending(part_)};
    groups_ = make<Agreement>(parts_, part + Keys{ascending(likeness_)});
    Block *grouped = groups_->block();
    is_first_of_group_ = hold(grouped, equals(groups_->row_number(), integer(1)), "first");
    has_guess_ = groups_->over_partition(some_row(all_.rel->guessed()), "has_guess");
    Node *copies = groups_->over_partition(count_where(yes()), "copies");
    Node *partners = over(grouped, add_window(grouped, part), count_where(yes()), "partners");

    const Agreement records(grouped, id);
    is_look_up_ = records.over_partition(every_row(equals(copies, partners)), "is_look_up");

    classes_ = make<Agreement>(records.block(),
                               id + Keys{ascending(only_if(negation(is_look_up_), likeness_))},
                               Keys{descending(has_guess_), ascending(part_)});
    Node *covered = cast(aggregate("sum", alternatives, is_first_of_group_), INT8OID);
    is_complete_ = classes_->over_partition(equals(covered, record->size()), "is_complete");
    all_exist_ = classes_->over_partition(every_row(exists_with_its_part(all_)), "all_exist");
    // A row that is dropped must not take the doubt of another record along.
    Node *is_droppable = has_all_worlds() ? every_row(depends_on_no_other(all_)) : yes();
    can_merge_ = classes_->over_partition(
        all_of({equals(aggregate("min", copies), aggregate("max", copies)), is_droppable}),
        "can_merge");
}

// Only a row of every world gains by a merge among the guessed rows, which drops none.
void Merge::join_parts() {
    per_record_ =
        select_from({classes_->block()},
                    conjuncts(all_of({is_first_of_group_, has_all_worlds() ? yes() : has_guess_})));
    per_record_->name = "merged";
    pins_agree_ = define(per_record_, yes(), "pins_agree");
    Node *merges = all_of({is_allowed_, can_merge_,
                           has_all_worlds() ? pins_agree_ : all_of({is_complete_, all_exist_})});

    joined_ = select_from({rows_.rel->block, per_record_});
    joined_->join = JOIN_LEFT;
    // A condition that the source took over would change its parts while they are being compared.
    joined_->preserved_input = has_all_worlds() ? nullptr : rows_.rel->block;
    block_ = select_from({joined_});
    is_merged_ = define(block_, is_true(define(per_record_, merges, "merges")), "is_merged");
    if (!has_all_worlds())
        return;
    Node *leader = classes_->over_partition(window_call("first_value", {part_}), "leader");
    Node *follows =
        define(per_record_, all_of({merges, negation(equals(part_, leader))}), "follows");
    block_->where.add(keeping_share(negation(is_true(follows)), usual_share_kept));
}

// Other rows have NULL keys, which cost nothing to compute and match nothing.
void Merge::publish() {
    const auto is_compared = [this](const Record *record, bool knows_parts) {
        return has_ids_ || !knows_parts ? record->is_doubtful() : negation(record->is_whole());
    };
    parts_->where =
        Exprs{keeping_share(is_compared(all_.record, true), usual_share_of_parts)} + restrictions_;
    redefine(likeness_, hash_of(likeness_of_parts_));

    Node *compared = is_compared(rows_.record, has_all_worlds());
    Exprs keys;
    const Exprs id = all_.record->id();
    for (Node *field : rows_.record->id())
        keys.add(equals(field, define(per_record_, id[keys.size()], "id")));
    if (has_all_worlds())
        keys.add(equals(only_if(compared, first_place(rows_.record)), part_));
    if (!likeness_of_rows_.empty())
        keys.add(equals(only_if(compared, hash_of(likeness_of_rows_)), likeness_));
    joined_->on = all_of(keys);
}

void Merge::describe_record() {
    const Record *inner = rows_.record;
    record_ = make<Record>(*inner);
    record_->copy_of = inner->original();
    record_->at_each_place = {};
    record_->lists_values_of = {};
    record_->across = [this](Node *expr, Fact which) -> Node * {
        Node *value = with_columns(expr, &Column::value);
        if (value == nullptr)
            return nullptr;
        return list_member(pinned_by_value_.raw(), expr)
                   ? fact_of(value, which)
                   : fact(value, with_columns(expr, &Column::in_all_worlds), which);
    };
    record_->divide = [this](Node *expr) {
        Node *value = has_all_worlds() ? with_columns(expr, &Column::value) : nullptr;
        if (value == nullptr)
            return false;
        pin(value);
        pinned_by_value_.add(expr);
        keep_apart_by(with_columns(expr, &Column::in_all_worlds));
        return true;
    };
    if (!has_all_worlds())
        return;
    record_->is_whole = define(
        block_, any_of({inner->is_whole(), all_of({is_merged_, is_complete_})}), "undivided");
    record_->places = [this, inner] {
        Node *own = builtin("array_to_string", {inner->places(), text_constant(",")});
        Node *all =
            as_aggregate(builtin("string_agg", {own, text_constant(",")}), is_first_of_group_);
        Node *places = builtin("string_to_array",
                               {classes_->over_partition(all, "places"), text_constant(",")});
        return define(block_, choose(is_merged_, cast(places, INT8ARRAYOID), inner->places()),
                      "places");
    };
}

void Merge::build_rel() {
    rel_ = derive(rows_.rel, block_);
    rel_->construct = merging;
    rel_->record = record_;
    const Lazy<Exprs> id = [this] { return make<Exprs>(row_id()); };
    rel_->id = [=] { return *id(); };
    rel_->exists = flag(block_, "exists", [this] {
        if (!has_all_worlds())
            return any_of({rows_.rel->exists(), is_merged_});
        return all_of({exists_with_its_part(rows_), record_->is_whole(),
                       any_of({negation(is_merged_), all_exist_})});
    });
}

// The rows of a record whose parts have one partner each are one row, whatever is pinned. For that
// to hold of every reading, a record that is not divided yet is looked at too.
Exprs Merge::row_id() {
    const Exprs id = uadb::row_id(rows_.rel);
    const Exprs id_of_parts = uadb::row_id(all_.rel);
    if (id.empty() || id.size() != id_of_parts.size())
        return {};
    if (!is_yes(depends_on_no_other(all_))) {
        refuse();
        return id;
    }
    has_ids_ = true;
    for (int i = 0; i < id.size(); ++i)
        tell_apart_by(id[i], id_of_parts[i]);
    return rows_.record->id() + id.map([this](Node *field) {
        return define(block_, only_if(negation(is_true(is_look_up_)), field), "id");
    });
}

void Merge::refuse() { redefine(is_allowed_, no()); }

void Merge::tell_apart_by(Node *value, Node *in_all_worlds) {
    if (list_member(likeness_of_rows_.raw(), value) ||
        list_member(rows_.record->id().raw(), value) || can_fail_inlined(value) ||
        can_fail_inlined(in_all_worlds))
        return publish();
    likeness_of_rows_.add(value);
    likeness_of_parts_.add(in_all_worlds);
    publish();
}

// The hash only sorts the rows into classes. Whether they agree is tested exactly.
void Merge::keep_apart_by(Node *in_all_worlds) {
    if (pinned_.empty())
        classes_->also_partition_by(
            ascending(groups_->over_partition(aggregate("min", pins_), "pins")));
    Node *value = computed(parts_, in_all_worlds, "pinned", no());
    pinned_.add(value);
    redefine(pins_, hash_of(pinned_));
    redefine(pins_agree_,
             all_of({symbol_of(pins_agree_)->definition, classes_->fact(value, Fact::fixed)}));
}

Node *Merge::fact(Node *value, Node *in_all_worlds, Fact which) {
    Node *own = fact_of(value, which);
    Node *each = computed(parts_, in_all_worlds, name_of(value), no());
    if (which == Fact::fixed) {
        Node *agree = classes_->over_partition(all_identical(each), "same");
        return choose(is_merged_,
                      all_of({classes_->over_partition(every_row(fixed(each)), "fixed"),
                              blamed(block_, agree, record_->original(), blamed_column_)}),
                      own);
    }
    Node *merged = classes_->fact(each, which);
    return choose(is_merged_, merged != nullptr ? merged : null_like(own),
                  merged != nullptr ? cast(own, exprType(merged)) : own);
}

// Null if it reads more than the merged columns.
Node *Merge::with_columns(Node *expr, Node *Column::*which) const {
    bool is_known = true;
    const auto replace = [&](const auto &self, Node *node) -> Node * {
        if (symbol_of(node) == nullptr)
            return map_children(node, [&](Node *child) { return self(self, child); });
        for (const Column *column : columns_) {
            if (symbol_of(column->merged) == symbol_of(node))
                return with_type_of(column->*which, node);
        }
        is_known = false;
        return node;
    };
    Node *replaced = replace(replace, expr);
    return is_known ? replaced : nullptr;
}

// What can fail stays an expression, which is evaluated only where it is read.
Node *Merge::add(Node *value, Node *in_all_worlds) {
    const Symbol *symbol = symbol_of(value);
    const bool floats = symbol == nullptr || symbol->floats();
    Node *merged =
        floats ? define_floating(value, name_of(value)) : define(block_, value, name_of(value));
    auto *is_pinned = make<bool>(false);
    Cell *cell =
        describe(merged, floats ? Exprs{value, is_merged_} : Exprs{value},
                 [this, value, in_all_worlds, is_pinned](Fact which) {
                     return *is_pinned ? fact_of(value, which) : fact(value, in_all_worlds, which);
                 });
    cell->record = record_;
    cell->safe = [=] { return safely(value); };
    cell->on_pin = [this, value, in_all_worlds, is_pinned, floats] {
        if (!has_all_worlds())
            return;
        *is_pinned = true;
        if (!floats && record_deciding(value) != rows_.record->original())
            tell_apart_by(value, in_all_worlds);
        keep_apart_by(in_all_worlds);
    };
    symbol_of(merged)->can_fail = floats ? needs_guard(value) : symbol_of(merged)->can_fail;
    columns_.add(make<Column>(Column{merged, value, in_all_worlds}));
    return merged;
}

void Merge::try_each_value_of(Node *in_all_worlds) {
    pin(in_all_worlds);
    tries_values_ = true;
}

void Merge::restrict_to(Node *condition) {
    restrictions_ = restrictions_ + conjuncts(condition);
    publish();
}

Node *Merge::column(Node *value, Node *in_all_worlds) {
    const bool is_own_cell = reads_only_cells_of(rows_.record, value);
    // A guessed row already stands for all alternatives.
    if (is_own_cell && !has_all_worlds() && !tries_values_ &&
        rows_.record == rows_.record->original())
        return same_in_all_parts(value, in_all_worlds);
    // Comparing it would compute it on guessed rows that the query drops before it does.
    const Symbol *symbol = symbol_of(value);
    if (has_all_worlds() && symbol != nullptr && !symbol->floats() && symbol->can_fail) {
        refuse();
        return value;
    }
    if (!is_own_cell && symbol != nullptr && !symbol->floats())
        tell_apart_by(value, in_all_worlds);
    return add(value, in_all_worlds);
}

Node *Merge::subquery(Node *value, Node *in_all_worlds) {
    pin(in_all_worlds);
    return add(value, in_all_worlds);
}

Node *Merge::same_in_all_parts(Node *value, Node *in_all_worlds) {
    if (symbol_of(value) != nullptr)
        columns_.add(make<Column>(Column{value, value, in_all_worlds}));
    return value;
}

}  // namespace uadb

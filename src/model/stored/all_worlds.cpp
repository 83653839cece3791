// The rows of all worlds of a stored relation: a union with up to three arms.
//
//     SELECT ... FROM guess WHERE no dividing bit
//     UNION ALL SELECT ... FROM others WHERE place = 0 AND no dividing bit
//     UNION ALL SELECT ... FROM others WHERE place > 0 AND some dividing bit
//
// A whole row stands for all of its alternatives, and its mask and arrays are its flags. That will
// not do once a column on which they differ is pinned or tested. The column's bit then becomes a
// dividing one, and the rows that have it give way to their alternatives. Those are an x-table, and
// model/alternatives.h merges them as it does any other. So each record is read in exactly one way.
#include "algebra/bit_tests.h"
#include "flags/facts.h"
#include "model/alternatives.h"
#include "model/stored/causes.h"
#include "model/stored/estimates.h"
#include "model/stored/reading.h"
#include "pg/distribution.h"

namespace uadb::stored {

namespace {

class AllWorlds final : public Reading {
public:
    explicit AllWorlds(const Marked *marked) : Reading(marked) {
        wholes_.add(guess_);
        if (summary_.rows_have(RowBit::apart))
            wholes_.add(guess_->others(marker_));
        for (const Table *table : wholes_)
            arms_.add(select_from({table->block()}));
        for (int i = 0; i < marker_.width && alternatives_ == nullptr; ++i) {
            if (is_divisible(i))
                add_alternatives();
        }
        united_ = arms_.size() == 1 ? arms_[0] : new_block(Shape::union_all, arms_);
        united_->aggregates_apart = arms_.size() > 1;
        if (arms_.size() > 1)
            estimate_like_first_arm(united_);
        // With no WHERE of their own, the arms can be scanned by index in a join.
        used_ = define_in_arms(arms_.map([](Block *) { return yes(); }), "used");
        block_ = select_from({select_from({united_}, {used_})});
        block_->drops_other_worlds = arms_.size() > 1;
        block_->absorb = [this](Node *condition) { return absorb(condition); };
        choose_rows();
        build_rel();
        describe_record();
    }

private:
    Rel *rel() const override { return rel_; }

    Node *column(int index, const char *name) override {
        Node *value = in_arms([=](const Table *table) { return table->value(index); },
                              [=] { return merged_value(index); }, name);
        Node *column = define(block_, value, name);
        add_column(column, index);
        if (!has_doubt(index) && !is_divisible(index))
            return column;
        Cell *cell = describe(column, {}, [this, index, name](Fact which) {
            Node *fact = cell_fact(index, which);
            return which == Fact::fixed ? blamed(block_, fact, to_blame(index), name) : fact;
        });
        cell->record = record_;
        cell->on_pin = [this, index, name] { pin_column(index, name); };
        if (summary_.header_has(Bit(values_unlistable, index)) ||
            summary_.header_has(Bit(has_candidates, index)))
            cell->computed_by = "a column that was computed before it was stored";
        return column;
    }

    // The arm of alternatives.

    void add_alternatives() {
        alternatives_ = guess_->others(marker_);
        Alternatives records;
        records.input = alternatives_->block();
        records.possible = {alternatives_->place_is(Comparison::greater, whole_place)};
        records.id = {ascending(alternatives_->own(Own::record))};
        records.preference = {ascending(alternatives_->own(Own::place))};
        // Citus merges them on its workers only if the distribution column is part of the id.
        constexpr int longest_id = 16;
        for (int i = 0; i < marker_.width && is_distributed(marker_.others); ++i) {
            Node *value = alternatives_->value(i);
            if (!has_doubt(i) && !is_divisible(i) && is_ordered(base_type(value)) &&
                records.id.size() < longest_id)
                records.id.add(ascending(value));
        }

        Marked as_x_table = marked_;
        as_x_table.input = certain_rel(alternatives_->block());
        as_x_table.record = make<Record>(*record_);
        as_x_table.record->sources = {};
        as_x_table.record->lists_values_of = {};
        merged_ = choose_alternatives(as_x_table, records);
        merged_values_ = make_array<Node *>(marker_.width);
        arms_.add(select_from({merged_.rel->block}));
    }

    // A column of the merged alternatives, for an expression over one of them.
    Node *merged(Node *expr) const { return merged_.column(expr, "value"); }

    Node *merged_value(int index) const {
        if (!has_doubt(index) && !is_divisible(index))
            return alternatives_->value(index);
        if (merged_values_[index] == nullptr)
            merged_values_[index] = merged(alternatives_->value(index));
        return merged_values_[index];
    }

    Node *holds_for_all_merged(Node *condition) const {
        return fact_of(merged(only_if(condition, yes())), Fact::never_null);
    }

    Node *merged_fact(int index, Fact which) const {
        if (!stays_doubtful(index))
            return fact_of(merged_value(index), which);
        Node *value = alternatives_->value(index);
        Node *is_fixed = alternatives_->fact(index, Fact::fixed);
        if (which == Fact::fixed)
            return all_of({holds_for_all_merged(is_fixed), fixed(merged_value(index))});
        Node *own = alternatives_->fact(index, which);
        if (which == Fact::never_null)
            return holds_for_all_merged(choose(is_fixed, not_null(value), own));
        Node *bound = with_type_of(choose(is_fixed, cast(value, exprType(own)), own), own);
        return only_if(holds_for_all_merged(any_of({is_fixed, not_null(own)})),
                       fact_of(merged(bound), which));
    }

    // The causes of an alternative's row name its record. Each may have causes of its own for a
    // cell.
    Node *merged_sources(int index) const override {
        Node *of_row = causes_of(alternatives_, marker_, -1);
        if (index < 0 || !stays_doubtful(index))
            return of_row;
        Node *own = choose(alternatives_->fact(index, Fact::fixed), literal("[]", JSONBOID),
                           causes_of(alternatives_, marker_, index));
        Node *of_each = builtin("to_jsonb", {merged_.rel->record->at_each_place(own)});
        Node *of_all = builtin("jsonb_path_query_array",
                               {of_each, literal("lax $[*][*] ? (@ != null)", JSONPATHOID),
                                literal("{}", JSONBOID), no()});
        return only_if(holds_for_all_merged(not_null(own)), op(of_row, "||", of_all));
    }

    // The conditions of the blocks that merge the alternatives, as far down as those only filter.
    Exprs take_conditions_of_merging() {
        for (Block *block = merged_.rel->block; block->is_simple() && block->inputs.size() == 1;
             block = block->inputs[0]) {
            merging_conditions_ = merging_conditions_ + block->where;
            block->where = {};
        }
        return merging_conditions_;
    }

    // The union.

    Node *define_in_arms(Exprs arms, const char *name) const {
        return arms_.size() == 1 ? define(united_, arms[0], name)
                                 : define_union(united_, arms, name);
    }

    Node *in_arms(OfTable of_whole, Function<Node *()> of_alternatives, const char *name) const {
        Exprs arms = wholes_.map(of_whole);
        if (alternatives_ != nullptr)
            arms.add(of_alternatives());
        for (Node *arm : arms) {
            if (!IsA(arm, Const) || !equal(arm, arms[0]))
                return define_in_arms(arms, name);
        }
        return arms[0];
    }

    Node *in_row(OfTable of_whole, Function<Node *()> of_merged) const override {
        return in_arms(of_whole, of_merged, "value");
    }
    Node *in_row(OfTable of_table) const override {
        return in_row(of_table, [=] { return of_table(alternatives_); });
    }

    // Says which rows of each arm are read, given the pins and conditions so far.
    void choose_rows() {
        const auto on_table = [this](Exprs conditions, const Table *table) {
            return with_columns(all_of(conditions), [=](int index) { return table->value(index); });
        };
        Exprs used = wholes_.map([&](const Table *table) {
            Node *passes = on_table(absorbed_, table);
            if (table != guess_)
                return all_of({table->place_is(Comparison::equal, whole_place), passes,
                               nearly_always(table->lacks(dividing_))});
            const Bits apart = wholes_.size() > 1 ? Bits{make<Bit>(RowBit::apart)} : Bits{};
            return all_of({passes, nearly_always(table->lacks(dividing_ + apart))});
        });
        if (alternatives_ != nullptr) {
            arms_[arms_.size() - 1]->where = dividing_.empty() ? Exprs{no()} : Exprs{};
            Node *divided = some_fails(conjuncts(alternatives_->lacks(dividing_)));
            const Exprs merging = take_conditions_of_merging();
            // The merging tests this too, and its estimate allows for it. Here it comes first,
            // before a row is taken apart.
            Node *is_alternative =
                nearly_always(alternatives_->place_is(Comparison::greater, whole_place));
            used.add(dividing_.empty()
                         ? no()
                         : all_of(Exprs{is_alternative, divided,
                                        on_table(absorbed_without_doubt_, alternatives_)} +
                                  merging));
        }
        if (arms_.size() > 1)
            symbol_of(used_)->arms = used;
        else
            symbol_of(used_)->definition = used[0];
    }

    void divide_by(int index) {
        if (!is_divisible(index) || bms_is_member(index, divided_))
            return;
        divided_ = bms_add_member(divided_, index);
        dividing_.add(make<Bit>(CellBit::divides, index));
        spare_whole_rows(index);
        choose_rows();
    }

    // The flags.

    void build_rel() {
        rel_ = derive(marked_.input, block_);
        rel_->exists = [this] { return exists(); };
        rel_->guessed = [this] {
            if (stays_whole_)
                return yes();
            return in_arms(
                [this](const Table *table) {
                    return table == guess_ ? yes() : table->lacks(RowBit::unguessed);
                },
                [this] { return alternatives_->lacks(RowBit::unguessed); }, "guessed");
        };
        rel_->open = [this] { return misses_rows(); };
        if (summary_.header_has(is_open) || summary_.header_has(rows_unlistable))
            rel_->unlistable_by = "a stored relation that does not hold all of them";
        rel_->divisible = alternatives_ != nullptr;
        rel_->is_part = [this] { return is_part(); };
        rel_->keep_whole = [this] { return stays_whole_ = has_one_row_for_each_record(); };
    }

    // That row is then in every world, and in the first table.
    bool has_one_row_for_each_record() const {
        return has_record_ids() && divided_ == nullptr && !summary_.rows_have(RowBit::optional) &&
               !summary_.rows_have(RowBit::apart);
    }

    Node *exists() const {
        if (stays_whole_)
            return yes();
        Node *always =
            in_arms([this](const Table *table) { return lacks(table, RowBit::optional); },
                    [this] { return alternatives_->lacks(RowBit::optional); }, "always");
        return all_of({blamed(block_, always, to_blame()), record_->is_whole()});
    }

    Node *is_whole() const {
        Node *undivided = in_arms([](const Table *) { return yes(); },
                                  [this] { return merged_.rel->record->is_whole(); }, "undivided");
        if (is_yes(undivided))
            return undivided;
        undivided = blamed(block_, undivided, to_blame());
        symbol_of(undivided)->doubts = [this] { return dividing_names_; };
        return undivided;
    }

    // A guessed row is in the second table only if the source's own conditions may have divided it.
    Node *is_part() const {
        const auto by_source = [this](const Table *table) {
            return table == guess_ ? no()
                                   : all_of({table->lacks(RowBit::unguessed),
                                             negation(lacks(table, RowBit::optional))});
        };
        const bool is_pinned = pinned_ != nullptr || !pinned_values_.empty();
        return any_of(
            {in_arms(by_source, no, "part"), is_pinned ? negation(record_->is_whole()) : no()});
    }

    Node *misses_rows() const {
        if (!summary_.header_has(is_open))
            return no();
        const Table *others = guess_->others(marker_);
        Node *closed = exists_row(
            others->block(),
            all_of({others->place_is(Comparison::equal, header_place), others->lacks(is_open)}));
        return negation(blamed(nullptr, closed, marked_.origin.name));
    }

    Node *cell_fact(int index, Fact which) const {
        if (bms_is_member(index, pinned_) && !stays_doubtful(index))
            return which == Fact::fixed ? yes() : nullptr;
        Node *fact = in_arms([=](const Table *table) { return whole_fact(table, index, which); },
                             [=] { return merged_fact(index, which); }, "fact");
        if (which == Fact::fixed && alternatives_ != nullptr && symbol_of(fact) != nullptr) {
            fixed_flags_[index] = fact;
            spare_whole_rows(index);
        }
        return fact;
    }

    // Once the column divides, the whole rows that are still read need no test for doubt in it.
    void spare_whole_rows(int index) const {
        if (fixed_flags_[index] == nullptr || !bms_is_member(index, divided_) ||
            stays_doubtful(index))
            return;
        Symbol *flag = symbol_of(fixed_flags_[index]);
        flag->arms =
            wholes_.map([](const Table *) { return yes(); }) + Exprs{flag->arms[wholes_.size()]};
    }

    // The record.

    void describe_record() {
        rel_->record = record_;
        rel_->id = record_->id = [this] {
            if (!has_record_ids())
                return Exprs{};
            return Exprs{
                in_arms([this](const Table *table) { return record_id(table, table == guess_); },
                        [this] { return alternatives_->own(Own::record); }, "record")};
        };
        record_->is_doubtful = [this] {
            return in_arms([this](const Table *table) { return negation(is_sure(table)); }, yes,
                           "doubtful");
        };
        record_->is_whole = [this] { return is_whole(); };
        record_->divide = [this](Node *expr) { return pin_value(expr); };
        record_->across = [this](Node *expr, Fact which) { return across(expr, which); };
        if (alternatives_ == nullptr || !has_record_ids())
            return;
        // A whole row counts as the only alternative of its record.
        record_->kind = RecordKind::alternatives;
        record_->size = [this] {
            return in_arms([](const Table *) { return integer(1); },
                           [this] { return alternatives_->own(Own::size); }, "size");
        };
        record_->places = [this] {
            // A self-join compares the places of two readings, which must then count alike.
            for (int i = 0; i < marker_.width && marked_.mode == Mode::listed; ++i)
                divide_by(i);
            return in_arms([](const Table *) { return literal("{1}", INT8ARRAYOID); },
                           [this] { return merged_.rel->record->places(); }, "places");
        };
    }

    // Whether the alternatives tell all that can be said of the columns that `expr` reads.
    bool alternatives_decide(Node *expr) const {
        for (Node *symbol : symbols_in(expr)) {
            const int index = index_of_symbol(symbol);
            if (index < 0 || stays_doubtful(index) || (has_doubt(index) && !is_divisible(index)))
                return false;
        }
        return true;
    }

    bool reads_doubt(Node *expr) const {
        return contains(expr, [this](Node *node) {
            return symbol_of(node) != nullptr && is_divisible(index_of_symbol(node));
        });
    }

    Node *on_merged(Node *expr) const {
        return with_columns(expr, [this](int index) { return merged_value(index); });
    }

    // A whole row that is still read has no doubt in these columns, and needs no help.
    Node *across(Node *expr, Fact which) {
        if (!alternatives_decide(expr) || !reads_doubt(expr))
            return nullptr;
        if (which == Fact::fixed && list_member(pinned_values_.raw(), expr))
            return succeeds(expr);
        Node *fact = merged_.rel->record->across(on_merged(expr), which);
        if (fact == nullptr)
            return nullptr;
        for (Node *symbol : symbols_in(expr))
            divide_by(index_of_symbol(symbol));
        Node *unknown = which == Fact::lower || which == Fact::upper ? null_like(fact) : no();
        return in_arms([=](const Table *) { return unknown; }, [=] { return fact; }, "fact");
    }

    bool pin_value(Node *expr) {
        if (stays_whole_ || !alternatives_decide(expr) || !reads_doubt(expr) ||
            !merged_.rel->record->divide(on_merged(expr)))
            return false;
        pinned_values_.add(expr);
        divide_by_columns_of(expr);
        return true;
    }

    void divide_by_columns_of(Node *expr) {
        for (Node *symbol : symbols_in(expr)) {
            if (is_divisible(index_of_symbol(symbol)))
                dividing_names_.add(marked_.origin.cell(name_of(symbol)));
            divide_by(index_of_symbol(symbol));
        }
        choose_rows();
    }

    void pin_column(int index, const char *name) {
        if (stays_whole_ || !is_divisible(index))
            return;
        pinned_ = bms_add_member(pinned_, index);
        pin(merged_value(index));
        if (stays_doubtful(index))
            pin(merged(alternatives_->fact(index, Fact::fixed)));
        dividing_names_.add(marked_.origin.cell(name));
        divide_by(index);
        choose_rows();
    }

    // A condition is tried on each alternative, so that those that pass it stay together.
    bool absorb(Node *condition) {
        if (stays_whole_ || !alternatives_decide(condition))
            return false;
        if (!reads_doubt(condition))
            absorbed_without_doubt_.add(condition);
        else if (!merged_.rel->block->absorb(on_merged(condition)))
            return false;
        absorbed_.add(condition);
        divide_by_columns_of(condition);
        return true;
    }

    // One arm for each table of whole rows, then one for the alternatives, if there are any.
    ListOf<const Table> wholes_;
    const Table *alternatives_ = nullptr;
    ListOf<Block> arms_;
    Block *united_ = nullptr;
    Node *used_ = nullptr;
    Block *block_ = nullptr;
    Rel *rel_ = nullptr;

    Source merged_;
    // By the index of the user's column; null until it is asked for.
    Node **merged_values_ = nullptr;
    Exprs merging_conditions_;

    Bitmapset *pinned_ = nullptr;
    Exprs pinned_values_;
    bool stays_whole_ = false;
    Bitmapset *divided_ = nullptr;
    Bits dividing_;
    // By the index of the user's column; null until it is asked for.
    Node **fixed_flags_ = make_array<Node *>(marker_.width);
    ListOf<const char> dividing_names_;
    Exprs absorbed_;
    Exprs absorbed_without_doubt_;
};

}  // namespace

Reading *all_worlds(const Marked &marked) { return make<AllWorlds>(&marked); }

}  // namespace uadb::stored

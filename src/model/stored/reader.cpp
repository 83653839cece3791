// A stored relation. The best guess is one table, whose masks and arrays are its flags.
//
// Other worlds add the whole rows that the first table lacks. Where a pinned column, or one in an
// absorbed condition, divides a family, its alternatives take the place of its whole row, and are
// merged by the rule of model/alternatives.h. A bit that no row has is a constant.
#include "algebra/bit_tests.h"
#include "algebra/statistics.h"
#include "flags/agreement.h"
#include "flags/facts.h"
#include "model/source.h"
#include "model/stored/estimates.h"
#include "model/stored/header.h"
#include "model/stored/table.h"

namespace uadb {

namespace {

using stored::Bit;
using stored::CellBit;
using stored::RowBit;
using stored::Table;

constexpr double share_of_firsts = 0.5;

// What both ways of reading share.
class Reader {
public:
    explicit Reader(const Marked *marked)
        : origin_(marked->origin),
          marker_(marked->arguments),
          summary_(stored::current_summary(marker_)),
          guess_(make<Table>(marked->input->block, marker_)) {}

protected:
    int index_of(Node *input) const {
        const int index = guess_->index_of(input);
        if (index < 0)
            stored::report_damage("It selects a column that was not stored.");
        return index;
    }

    bool has_doubt(int index) const { return summary_.rows_have(Bit(CellBit::doubtful, index)); }

    Node *lacks(const Table *table, Bit bit) const {
        return summary_.rows_have(bit) ? table->lacks(bit) : yes();
    }

    Node *whole_fact(const Table *table, int index, Fact which) const {
        if (which == Fact::never_null)
            return lacks(table, Bit(CellBit::nullable, index));
        return table->fact(index, which);
    }

    Origin origin_;
    stored::Marker marker_;
    stored::Summary summary_;
    const Table *guess_;
};

class BestGuess : Reader {
public:
    explicit BestGuess(const Marked *marked)
        : Reader(marked), rel_(derive(marked->input, select_from({guess_->block()}))) {
        rel_->exists = [this] {
            return blamed(rel_->block, lacks(guess_, RowBit::optional), origin_.name);
        };
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *input, const char *name) const {
        const int index = index_of(input);
        if (!has_doubt(index))
            return input;
        Node *column = define(rel_->block, input, name);
        describe(column, {}, [this, index, name](Fact which) {
            Node *fact = whole_fact(guess_, index, which);
            return which == Fact::fixed ? blamed(rel_->block, fact, origin_.cell(name)) : fact;
        });
        return column;
    }

private:
    Rel *rel_;
};

class AllWorlds : Reader {
public:
    explicit AllWorlds(const Marked *marked) : Reader(marked) {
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
            stored::estimate_like_first_arm(united_);
        // With no WHERE of their own, the arms can be scanned by index in a join.
        used_ = define_across(arms_.map([](Block *) { return yes(); }), "used");
        block_ = select_from({select_from({united_}, {used_})});
        choose_rows();
        build_rel(marked->input);
    }

    Rel *rel() const { return rel_; }

    Node *column(Node *input, const char *name) {
        const int index = index_of(input);
        const auto of_table = [=](const Table *table) { return table->value(index); };
        Node *value = across(
            of_table, [&] { return of_table(alternatives_); }, name);
        Node *column = define(block_, value, name);
        columns_.add(make<Column>(Column{column, index}));
        if (!has_doubt(index) && !is_divisible(index))
            return column;
        Cell *cell = describe(column, {}, [this, index, name](Fact which) {
            Node *fact = cell_fact(index, which);
            return which == Fact::fixed ? blamed(block_, fact, origin_.cell(name)) : fact;
        });
        cell->on_pin = [this, index, name] { pin_column(index, name); };
        if (summary_.header_has(Bit(stored::values_unlistable, index)))
            cell->computed_by = "a column that was computed before it was stored";
        return column;
    }

private:
    struct Column {
        Node *symbol;
        int index;
    };

    bool is_divisible(int index) const { return summary_.rows_have(Bit(CellBit::divides, index)); }
    bool stays_doubtful(int index) const {
        return summary_.header_has(Bit(stored::stays_doubtful, index));
    }

    static Node *place_is(const Table *table, Comparison how, int place) {
        return compare(table->own(stored::Own::place), how, integer(place));
    }

    void add_alternatives() {
        alternatives_ = guess_->others(marker_);
        // The mask comes first in a row, so the rows that it rules out are not taken apart.
        divided_ = select_from({alternatives_->block()});
        divided_->fenced = true;
        passing_ = select_from({divided_});
        merged_ =
            make<Agreement>(passing_, Keys{ascending(alternatives_->own(stored::Own::record))},
                            Keys{ascending(alternatives_->own(stored::Own::place))});
        Node *first = compare(merged_->row_number(), Comparison::equal, integer(1));
        arms_.add(select_from({merged_->block()}, {keeping_share(first, share_of_firsts)}));
    }

    void build_rel(Rel *input) {
        rel_ = derive(input, block_);
        rel_->exists = [this] { return exists(); };
        rel_->guessed = [this] {
            return across(
                [this](const Table *table) {
                    return table == guess_ ? yes() : table->lacks(RowBit::unguessed);
                },
                [this] { return alternatives_->lacks(RowBit::unguessed); }, "guessed");
        };
        rel_->open = [this] { return is_open(); };
        if (summary_.header_has(stored::is_open) || summary_.header_has(stored::rows_unlistable))
            rel_->unlistable_by = "a stored relation that does not hold all of them";
        rel_->divisible = alternatives_ != nullptr;
        rel_->is_part = [this] { return is_part(); };
        block_->drops_other_worlds = arms_.size() > 1;
        block_->absorb = [this](Node *condition) { return absorb(condition); };
    }

    Node *define_across(Exprs arms, const char *name) const {
        return arms_.size() == 1 ? define(united_, arms[0], name)
                                 : define_union(united_, arms, name);
    }

    template <typename OfWhole, typename OfAlternatives>
    Node *across(OfWhole of_whole, OfAlternatives of_alternatives, const char *name) const {
        Exprs arms = wholes_.map(of_whole);
        if (alternatives_ != nullptr)
            arms.add(of_alternatives());
        for (Node *arm : arms) {
            if (!IsA(arm, Const) || !equal(arm, arms[0]))
                return define_across(arms, name);
        }
        return arms[0];
    }

    Node *exists() const {
        Node *always = across([this](const Table *table) { return lacks(table, RowBit::optional); },
                              [this] { return alternatives_->lacks(RowBit::optional); }, "always");
        return all_of({blamed(block_, always, origin_.name), is_undivided()});
    }

    Node *is_undivided() const {
        Node *undivided =
            across([](const Table *) { return yes(); },
                   [this] {
                       return compare(merged_->over_partition(count_where(yes()), "agreeing"),
                                      Comparison::equal, alternatives_->own(stored::Own::size));
                   },
                   "undivided");
        if (!is_yes(undivided))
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
        return any_of(
            {across(by_source, no, "part"), pinned_ == nullptr ? no() : negation(is_undivided())});
    }

    Node *is_open() const {
        if (!summary_.header_has(stored::is_open))
            return no();
        const Table *others = guess_->others(marker_);
        Node *closed = exists_row(others->block(),
                                  all_of({place_is(others, Comparison::equal, stored::header_place),
                                          others->lacks(stored::is_open)}));
        return negation(blamed(nullptr, closed, origin_.name));
    }

    // The cell of one alternative.
    Node *alternative(int index) const {
        Node *cell = define(passing_, alternatives_->value(index), "value");
        if (stays_doubtful(index))
            describe(cell, {},
                     [this, index](Fact which) { return alternatives_->fact(index, which); });
        return cell;
    }

    Node *cell_fact(int index, Fact which) const {
        if (bms_is_member(index, pinned_) && !stays_doubtful(index))
            return which == Fact::fixed ? yes() : nullptr;
        return across([=](const Table *table) { return whole_fact(table, index, which); },
                      [=] {
                          Node *fact = merged_->fact(alternative(index), which);
                          return fact != nullptr ? fact : null_like(guess_->value(index));
                      },
                      "fact");
    }

    void pin_column(int index, const char *name) {
        if (!is_divisible(index))
            return;
        pinned_ = bms_add_member(pinned_, index);
        merged_->also_partition_by(ascending(alternatives_->value(index)));
        if (stays_doubtful(index))
            merged_->also_partition_by(ascending(alternatives_->fact(index, Fact::fixed)));
        divide_by(index, name);
        choose_rows();
    }

    void divide_by(int index, const char *name) {
        dividing_.add(make<Bit>(CellBit::divides, index));
        dividing_names_.add(origin_.cell(name));
    }

    // -1 for any other symbol.
    int index_in_block(Node *symbol) const {
        for (const Column *column : columns_) {
            if (equal(column->symbol, symbol))
                return column->index;
        }
        return -1;
    }

    bool absorb(Node *condition) {
        const Exprs read = symbols_in(condition);
        for (Node *symbol : read) {
            const int index = index_in_block(symbol);
            if (index < 0 || stays_doubtful(index) || (has_doubt(index) && !is_divisible(index)))
                return false;
        }
        for (Node *symbol : read) {
            if (is_divisible(index_in_block(symbol)))
                divide_by(index_in_block(symbol), name_of(symbol));
        }
        absorbed_.add(condition);
        choose_rows();
        return true;
    }

    bool reads_doubt(Node *condition) const {
        return contains(condition, [this](Node *node) {
            return symbol_of(node) != nullptr && has_doubt(index_in_block(node));
        });
    }

    Node *on_table(Node *condition, const Table *table) const {
        if (symbol_of(condition) != nullptr)
            return table->value(index_in_block(condition));
        return map_children(condition, [=](Node *child) { return on_table(child, table); });
    }

    // Says which rows of each arm are read, given the pins and conditions so far.
    void choose_rows() {
        Exprs used = wholes_.map([this](const Table *table) {
            Node *passes = on_table(all_of(absorbed_), table);
            if (table != guess_)
                return all_of({place_is(table, Comparison::equal, stored::whole_place), passes,
                               nearly_always(table->lacks(dividing_))});
            const stored::Bits apart =
                wholes_.size() > 1 ? stored::Bits{make<Bit>(RowBit::apart)} : stored::Bits{};
            return all_of({passes, nearly_always(table->lacks(dividing_ + apart))});
        });
        if (alternatives_ != nullptr) {
            used.add(dividing_.empty() ? no() : yes());
            divided_->where = {some_fails(conjuncts(alternatives_->lacks(dividing_))),
                               place_is(alternatives_, Comparison::greater, stored::whole_place)};
            passing_->where = {};
            // A condition on columns without doubt stays where an index can serve it.
            for (Node *condition : absorbed_)
                (reads_doubt(condition) ? passing_ : divided_)
                    ->where.add(on_table(condition, alternatives_));
        }
        symbol_of(used_)->arms = used;
        symbol_of(used_)->definition = used[0];
    }

    // One arm for each table of whole rows, then one for the alternatives, if there are any.
    ListOf<const Table> wholes_;
    const Table *alternatives_ = nullptr;
    ListOf<Block> arms_;
    Block *divided_ = nullptr;
    Block *passing_ = nullptr;
    Agreement *merged_ = nullptr;
    Block *united_ = nullptr;
    Node *used_ = nullptr;
    Block *block_ = nullptr;
    Rel *rel_ = nullptr;

    ListOf<Column> columns_;
    Bitmapset *pinned_ = nullptr;
    stored::Bits dividing_;
    ListOf<const char> dividing_names_;
    Exprs absorbed_;
};

template <typename Reading>
Source source_of(const Marked &marked) {
    auto *reading = make<Reading>(&marked);
    return {reading->rel(),
            [=](Node *input, const char *name) { return reading->column(input, name); }};
}

}  // namespace

Source stored_rows(const Marked &marked) {
    return marked.mode == Mode::guessed ? source_of<BestGuess>(marked)
                                        : source_of<AllWorlds>(marked);
}

}  // namespace uadb

// The best guess of a stored relation is a plain scan of its first table.
//
//     SELECT a FROM stored      =>      SELECT a, mask & (optional | a is doubtful) = 0 FROM guess
//
// Only where an expression is computed from a doubtful cell are the row's alternatives looked up in
// the second table, to learn whether they agree on it.
#include "algebra/fallible.h"
#include "algebra/statistics.h"
#include "flags/agreement.h"
#include "flags/facts.h"
#include "model/stored/reading.h"
#include "pg/distribution.h"

namespace uadb::stored {

namespace {

class BestGuess final : public Reading {
public:
    explicit BestGuess(const Marked *marked)
        : Reading(marked), rel_(derive(marked->input, select_from({guess_->block()}))) {
        rel_->exists = [this] {
            return blamed(rel_->block, lacks(guess_, RowBit::optional), to_blame());
        };
        rel_->record = record_;
        record_->is_doubtful = [this] { return negation(is_sure(guess_)); };
        rel_->id = record_->id = [this] {
            return has_record_ids() ? Exprs{record_id(guess_, true)} : Exprs{};
        };
        record_->across = [this](Node *expr, Fact which) { return across(expr, which); };
        record_->doubtful_share = [this](Exprs read) { return doubtful_share(read); };
    }

private:
    Rel *rel() const override { return rel_; }

    Node *in_row(OfTable of_whole, Function<Node *()> /*of_merged*/) const override {
        return in_row(of_whole);
    }
    Node *in_row(OfTable of_table) const override {
        return hold(rel_->block, of_table(guess_), "value");
    }

    Node *column(int index, const char *name) override {
        Node *input = guess_->value(index);
        if (!has_doubt(index))
            return input;
        Node *column = define(rel_->block, input, name);
        add_column(column, index);
        describe(column, {}, [this, index, name](Fact which) {
            Node *fact = whole_fact(guess_, index, which);
            return which == Fact::fixed ? blamed(rel_->block, fact, to_blame(index), name) : fact;
        })->record = record_;
        return column;
    }

    double doubtful_share(Exprs read) const {
        Bits bits{make<Bit>(RowBit::optional)};
        for (Node *expr : read) {
            for (Node *cell : source_cells(expr)) {
                if (const int index = index_of_symbol(cell); index >= 0)
                    bits.add(make<Bit>(CellBit::doubtful, index));
            }
        }
        return guess_->share_with(bits);
    }

    // The guess is tied to its alternatives, and they are within reach.
    bool can_look_up() const {
        return guess_->own(Own::record) != nullptr && !summary_.header_has(has_lone_alternatives) &&
               !has_citus();
    }

    // The caller tries no other rule if this gives an answer, so it declines what it cannot tell.
    Node *across(Node *expr, Fact which) const {
        const bool is_flag = which == Fact::fixed || which == Fact::never_null;
        Bits doubts;
        for (Node *symbol : symbols_in(expr)) {
            const int index = index_of_symbol(symbol);
            if (index < 0)
                continue;
            if (!is_divisible(index) || stays_doubtful(index))
                return nullptr;
            doubts.add(make<Bit>(CellBit::doubtful, index));
        }
        if (doubts.empty() || !rel_->block->provides_all(expr) || has_sublink(expr) ||
            !can_look_up() || (!is_flag && summary_.header_has(is_open)))
            return nullptr;
        Node *fact = from_alternatives(expr, which);
        if (fact == nullptr)
            return nullptr;
        // If worlds have rows that are not stored, so may the record of a row that some world
        // lacks.
        Node *is_complete = summary_.header_has(is_open) ? lacks(guess_, RowBit::optional) : yes();
        Node *applies = all_of({negation(guess_->lacks(doubts)), is_complete});
        // The planner must not charge every row for the search.
        Node *found = only_if(applies, fact);
        return is_flag ? keeping_share(is_true(found), 1) : found;
    }

    // NULL for a row without stored alternatives.
    Node *from_alternatives(Node *expr, Fact which) const {
        const Table *others = guess_->others(marker_);
        Block *rows = select_from(
            {others->block()},
            {compare(others->own(Own::record), Comparison::equal, guess_->own(Own::record)),
             others->place_is(Comparison::greater, whole_place)});
        Node *written = with_columns(expr, [=](int index) { return others->value(index); });
        Node *value = define(rows, safely(written), "value");
        // An alternative on which the expression fails agrees with no other, and has no bounds.
        if (needs_guard(written))
            describe(value, {}, [=](Fact asked) {
                return asked == Fact::fixed ? succeeds(written) : nullptr;
            });
        const Agreement agreement(rows, {});
        Node *fact = agreement.fact(value, which);
        if (fact == nullptr)
            return nullptr;
        Block *first = select_from({agreement.block()});
        first->limit = integer(1);
        return sublink(EXPR_SUBLINK, first, {fact});
    }

    Rel *rel_;
};

}  // namespace

Reading *best_guess(const Marked &marked) { return make<BestGuess>(&marked); }

}  // namespace uadb::stored

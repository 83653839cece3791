#include "model/stored/reading.h"

#include "flags/facts.h"

namespace uadb {

namespace stored {

Reading::Reading(const Marked *marked)
    : marked_(*marked),
      marker_(marked->arguments),
      state_(current_state(marker_)),
      summary_(state_.summary),
      guess_(make<Table>(marked->input->block, marker_, state_.version)),
      record_(marked->record) {}

int Reading::index_of(Node *input) const {
    const int index = guess_->index_of(input);
    if (index < 0)
        report_damage("It selects a column that was not stored.");
    return index;
}

bool Reading::is_key(Node *input) const {
    Node *key = guess_->own(Own::key);
    return key != nullptr && symbol_of(key)->position == symbol_of(input)->position;
}

Node *Reading::whole_fact(const Table *table, int index, Fact which) const {
    if (which == Fact::fixed)
        return lacks(table, Bit(CellBit::doubtful, index));
    if (which == Fact::never_null)
        return lacks(table, Bit(CellBit::nullable, index));
    return table->fact(index, which);
}

Node *Reading::alternative_cell(const Table *table, int index, Block *block) const {
    Node *cell = define(block, table->value(index), "value");
    if (stays_doubtful(index))
        describe(cell, {}, [=](Fact which) { return table->fact(index, which); });
    return cell;
}

Node *Reading::is_sure(const Table *table) const {
    Bits bits;
    const auto add = [&](Bit bit) {
        if (summary_.rows_have(bit))
            bits.add(make<Bit>(bit));
    };
    add(RowBit::optional);
    for (int i = 0; i < marker_.width; ++i)
        add(Bit(CellBit::doubtful, i));
    return table->lacks(bits);
}

bool Reading::has_record_ids() const {
    return guess_->own(Own::row) != nullptr && !summary_.header_has(has_lone_alternatives);
}

// A row with alternatives has their number, which is positive.
Node *Reading::record_id(const Table *table, bool is_first) const {
    Node *own = op(op(table->own(Own::row), "*", integer(-2)), "-", integer(is_first ? 0 : 1));
    return coalesce({table->own(Own::record), own});
}

const Record *Reading::to_blame(InRow /*in_row*/, int /*index*/) const { return record_; }

void Reading::add_column(Node *symbol, int index) {
    columns_.add(make<Column>(Column{symbol, index}));
}

int Reading::index_of_symbol(Node *symbol) const {
    for (const Column *column : columns_) {
        if (symbol_of(column->symbol) == symbol_of(symbol))
            return column->index;
    }
    return -1;
}

Node *Reading::with_columns(Node *expr, Function<Node *(int)> replace) const {
    if (symbol_of(expr) == nullptr)
        return map_children(expr, [=](Node *child) { return with_columns(child, replace); });
    const int index = index_of_symbol(expr);
    return index >= 0 ? replace(index) : expr;
}

}  // namespace stored

Source stored_rows(const Marked &marked) {
    return marked.mode == Mode::guessed ? stored::best_guess(marked) : stored::all_worlds(marked);
}

}  // namespace uadb

#include "model/stored/reading.h"

#include "flags/facts.h"
#include "model/candidates.h"
#include "model/stored/causes.h"

namespace uadb {

namespace stored {

Reading::Reading(const Marked *marked)
    : marked_(*marked),
      marker_(marked->arguments),
      state_(current_state(marker_)),
      summary_(state_.summary),
      guess_(make<Table>(marked->input->block, marker_, state_.version)),
      record_(marked->record) {
    record_->locator = [this, of_first_table = record_->locator] {
        return in_row([&](const Table *table) { return on_table(of_first_table(), table); });
    };
    record_->sources = sources_of(-1);
    record_->lists_values_of = [this](Node *expr) {
        return !contains(expr, [this](Node *node) {
            const int index = symbol_of(node) != nullptr ? index_of_symbol(node) : -1;
            return index >= 0 &&
                   (stays_doubtful(index) || (has_doubt(index) && !is_divisible(index)));
        });
    };
}

// The locator is made of jsonb objects of the first table's columns, of which the format's are
// left out.
Node *Reading::on_table(Node *locator, const Table *table) const {
    const auto *object = AS(FuncExpr, locator);
    if (object == nullptr)
        return map_children(locator, [=](Node *child) { return on_table(child, table); });
    const Exprs pairs = object->args;
    Exprs kept;
    for (int i = 0; i + 1 < pairs.size(); i += 2) {
        const int index = symbol_of(pairs[i + 1]) != nullptr ? guess_->index_of(pairs[i + 1]) : -1;
        if (index >= 0)
            kept = kept + Exprs{pairs[i], table->value(index)};
    }
    return kept.empty() ? literal("{}", JSONBOID) : call(object->funcid, JSONBOID, kept);
}

Source Reading::source() {
    auto *rows = make<CellRows>(rel(), marked_.mode);
    auto **cells = make_array<Node *>(marker_.width);
    auto **records = make_array<Record *>(marker_.width);
    for (int i = 0; i < marker_.width; ++i) {
        if (lists_candidates(i))
            cells[i] = add_cell_with_candidates(rows, i, &records[i]);
    }
    return {rows->rel(), [this, cells, records](Node *input, const char *name) {
                Node *key = guess_->own(Own::key);
                if (key != nullptr && symbol_of(key)->position == symbol_of(input)->position)
                    return in_row([](const Table *table) { return table->own(Own::key); });
                const int index = guess_->index_of(input);
                if (index < 0)
                    report_damage("It selects a column that was not stored.");
                if (cells[index] == nullptr)
                    return column(index, name);
                records[index]->column = symbol_of(cells[index])->name = name;
                return cells[index];
            }};
}

bool Reading::lists_candidates(int index) const {
    return summary_.header_has(Bit(has_candidates, index)) && has_doubt(index) &&
           !summary_.header_has(Bit(stored::stays_doubtful, index)) && !is_divisible(index) &&
           guess_->own(Own::candidates) != nullptr && guess_->has_array(index);
}

// Such a cell is a record of its own, as it was in the source.
Node *Reading::add_cell_with_candidates(CellRows *rows, int index, Record **record) const {
    DoubtfulCell cell;
    CellDoubt &doubt = cell.doubt;
    doubt.shown = doubt.guess = in_row([=](const Table *table) { return table->value(index); });
    doubt.in_doubt =
        in_row([=](const Table *table) { return negation(table->fact(index, Fact::fixed)); });
    doubt.candidates = in_row([=](const Table *table) {
        Node *listed = table->candidates(index);
        Node *own = array_of({cast(table->value(index), base_type(table->value(index)))});
        return coalesce({listed, with_type_of(own, listed)});
    });
    doubt.leads_with_guess = true;
    doubt.inputs = {doubt.shown, doubt.in_doubt, doubt.candidates};

    const Record *of_row = to_blame(index);
    cell.record = *record = make<Record>();
    cell.record->kind = RecordKind::cell;
    cell.record->relation = of_row->relation;
    cell.record->hidden = of_row->hidden;
    cell.record->id = of_row->id;
    cell.record->locator = of_row->locator;
    cell.record->sources = of_row->sources;
    cell.record->seed = [=] { return of_row->seed() ^ (index + 1); };
    cell.record->source = [=] {
        Node *source = of_row->source();
        return source != nullptr ? as_node(Exprs{source, integer(index)}.raw()) : nullptr;
    };
    return rows->add(cell);
}

Node *Reading::whole_fact(const Table *table, int index, Fact which) const {
    if (which == Fact::fixed)
        return lacks(table, Bit(CellBit::doubtful, index));
    if (which == Fact::never_null)
        return lacks(table, Bit(CellBit::nullable, index));
    return table->fact(index, which);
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

LazyExpr Reading::sources_of(int index) const {
    if (!has_causes(guess_) || record_->hidden)
        return {};
    return [this, index] {
        return in_row([=](const Table *own) { return causes_of(own, marker_, index); },
                      [this, index] { return merged_sources(index); });
    };
}

Record *Reading::to_blame(int index) const {
    auto *record = make<Record>(*record_);
    record->copy_of = record_;
    record->sources = sources_of(index);
    return record;
}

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
    const auto read = marked.mode == Mode::guessed ? stored::best_guess : stored::all_worlds;
    return read(marked)->source();
}

}  // namespace uadb

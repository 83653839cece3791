// A row with a doubtful cell is spread into one row for each outcome of the cell, each with its
// event. That is put off for as long as possible: a cell that nobody reads is never spread, and one
// that is only added up needs no spreading either. Until then the cell is a floating symbol.
#pragma once

#include "model/random/sources.h"

namespace uadb {

// The rows of one query level, which its cells and those from beneath can be spread in.
class EventRows {
public:
    // `event` gives the input's event. It is called once, by event().
    EventRows(Block *input, Function<Node *()> event, bool is_correlated);

    Block *block() const { return top_; }
    // A condition that reads no cell that is spread here.
    void filter_early(Node *condition) { base_->where.add(condition); }
    // Call it last: no cell can be spread in these rows, or beneath them, afterwards.
    Node *event();

private:
    friend class Cells;

    Block *base_;
    Block *top_;
    Function<Node *()> input_event_;
    bool is_correlated_;
    // The event before the first cell is spread, and after the last.
    Node *first_;
    Node *last_;
    Node *event_ = nullptr;
};

// Sums, differences, products and quotients of numbers, some of which are cells.
struct Arithmetic {
    // One of the cells is in doubt. Never NULL.
    Node *in_doubt = nullptr;
    // Its value where none is.
    Node *shown = nullptr;
    // It is not NULL. That is the same in all worlds.
    Node *is_defined = nullptr;
    // See model/random/vectors.cpp.
    Node *vector = nullptr;
    // Its mean as a float8, in all worlds that have the row. Null if that takes more than putting
    // in the means of the cells.
    Node *mean = nullptr;
};

// The doubtful cells of one traced query.
class Cells {
public:
    explicit Cells(Node *samples) : samples_(samples) {}

    // The symbol for a cell of the rows `home`.
    Node *add(const random::RandomCell *cell, EventRows *home);
    // Null unless `expr` is such a symbol, and the cell has not been spread.
    const random::RandomCell *untouched(Node *expr) const;
    bool empty() const { return cells_.empty(); }
    bool reads_cells(Node *expr) const;

    // `expr` with values for its cells, which are spread in `rows`, or without those at their home.
    Node *spread(Node *expr, EventRows *rows = nullptr);
    // An expression over `rows` as arithmetic. What is no such thing is spread, and counts as sure.
    Arithmetic arithmetic(Node *expr, EventRows *rows);

    // It is not NULL. A cell that is in doubt never is, whatever its distribution.
    Node *is_defined(Node *expr, EventRows *rows);

    // For comparisons of cells with sure values, under AND, OR and NOT: the event that `condition`
    // is true, which needs no spreading. Null for any other condition.
    Node *event_of(Node *condition) const { return event_of(condition, true); }
    // Notes that rows pass only by such an event. Returns a test that the sure ones must pass.
    Node *filter_by_event(Node *condition);
    // No condition on the rows so far can have read the cell's record.
    bool is_independent_of_rows(const random::RandomCell *cell) const;

    // A condition: some row had to be spread by sampled world. It reads the rows again.
    Node *were_sampled() const;
    // Some cell that may have very many values has been spread.
    bool has_spread_widely() const { return spread_widely_; }

private:
    struct Known {
        Node *symbol;
        const random::RandomCell *cell;
        EventRows *home;
        // One for each place where it has been spread.
        Exprs values;
        bool is_filtered_by = false;
    };
    struct Operand;

    Known *find(Node *expr) const;
    Node *value_in(Known *known, EventRows *rows);
    Operand operand(Node *expr, EventRows *rows);
    Node *event_of(Node *condition, bool outcome) const;
    Node *comparison_event(Node *condition, bool outcome) const;
    Node *as_shown(Node *expr) const;

    Node *samples_;
    ListOf<Known> cells_;
    ListOf<EventRows> spread_in_;
    bool spread_widely_ = false;
};

}  // namespace uadb

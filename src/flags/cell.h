// What is known of one value of a labelled row in the other worlds.
#pragma once

#include "algebra/block.h"

namespace uadb {

struct Record;

// What is known of a cell in all worlds that have its row. The carried value obeys it too.
enum class Fact {
    fixed,       // it is identical to the carried value
    never_null,  // where it is not fixed: it is not NULL
    lower,       // where it is not fixed: it is NULL or at least this; NULL if unknown
    upper,       // likewise at most this
};

// A set of the truth values true, false and NULL.
enum class Outcome { is_true, is_false, not_true, not_false };

// A quotient of two numerics that has not been rounded.
struct Fraction {
    Node *dividend;
    Node *divisor;
};

class Cell {
public:
    // The fact as an expression over the row. It is built once, on first use.
    Node *fact(Fact which);
    // Asks the sources to carry a row for each value of this cell, so that it becomes fixed.
    // That tells where a row can go, at the price of no longer knowing that it goes somewhere.
    //
    // A pin may come at any time before the statement is linked, and holds for every reader of the
    // source. A flag or fact that was read before it stays sound: it then speaks of the rows into
    // which the pin divides the source. But it is not built again, so pin first and read after.
    void pin();
    // The construct for which its values in other worlds cannot be listed, if any.
    const char *unlistable();

    Node *value = nullptr;
    // The record whose alternatives alone decide the value, if there is one.
    const Record *record = nullptr;
    // The expression that a projection computed it from, if any.
    Node *expression = nullptr;
    // For a column that an outer join may pad: the input's column, and a flag that the two are the
    // same in every world that has the row.
    Node *unpadded = nullptr;
    Node *is_unpadded = nullptr;
    // Builds a fact, or returns null for one that is never known.
    Function<Node *(Fact)> build;
    // Expressions that it is computed from, to which pin() and unlistable() pass.
    Exprs inputs;
    // A source's own part of pin().
    Function<void()> on_pin;
    // For a sum or count: a lower or upper bound of the exact quotient of `part` by it. Empty if
    // that is none of its parts.
    Function<Function<Fraction(Fact)>(Node *part)> share;
    // The construct that unlistable() names, unless the cell is plainly fixed.
    const char *computed_by = nullptr;
    // For a cell that is not plainly fixed: whether every value of it is carried all the same,
    // though an equal one may be written another way.
    Function<bool()> is_known;
    // For a C-table without a valuation: the name of the variable in this cell, or NULL.
    Node *variable = nullptr;

    // The rest is for a floating symbol, which is a subquery or a marked cell.

    // Its value where that can be computed, and otherwise NULL. It never fails.
    LazyExpr safe;
    // For a subquery that is a condition: its own rule for holds(). With `as_carried`, the
    // condition is known to have the outcome as carried.
    Function<Node *(Outcome, bool as_carried)> holds;
    bool is_volatile = false;
    // The statement is too large for rules that would repeat this cell's facts.
    bool is_costly = false;

private:
    static constexpr int fact_count = 4;
    Node *facts_[fact_count] = {};
    bool pinned_ = false;
    bool searched_ = false;
};

// Gives the symbol a cell. Its facts are computed in the symbol's block.
Cell *describe(Node *symbol, Exprs inputs, Function<Node *(Fact)> build);

}  // namespace uadb

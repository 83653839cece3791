// What is known of one value of a labelled row in the other worlds.
#pragma once

#include "algebra/block.h"

namespace uadb {

struct Record;

// What is known of a cell in all worlds that have its row. The carried value obeys it too.
enum class Fact {
    fixed,       // it has the carried value
    never_null,  // where it is not fixed: it is not NULL
    lower,       // where it is not fixed: it is NULL or at least this; NULL if unknown
    upper,
};

// A set of the truth values true, false and NULL.
enum class Outcome { is_true, is_false, not_true, not_false };

// Two numerics.
struct Fraction {
    Node *dividend;
    Node *divisor;
};

class Cell {
public:
    Node *fact(Fact which);
    // Asks the sources to carry a row for each value of this cell, so that it becomes fixed.
    // That tells where a row can go, at the price of no longer knowing that it goes somewhere.
    void pin();
    // The construct for which its values in other worlds cannot be listed, if any.
    const char *unlistable();

    Node *value = nullptr;
    // The record whose alternatives alone decide the value, if there is one.
    const Record *record = nullptr;
    // The expression that a projection computed it from, if any.
    Node *expression = nullptr;
    // May return null for what it does not know.
    Function<Node *(Fact)> build;
    // Expressions that it is computed from, to which pin() and unlistable() pass.
    Exprs inputs;
    Function<void()> on_pin;
    // For a sum or count: a lower or upper bound of the exact quotient of `part` by it. Empty if
    // that is none of its parts.
    Function<Function<Fraction(Fact)>(Node *part)> share;
    const char *computed_by = nullptr;
    // For a C-table without a valuation: the name of the variable in this cell, or NULL.
    Node *variable = nullptr;

    // For a floating symbol: a stand-in that cannot fail, and for a condition, its own rule.
    LazyExpr safe;
    Function<Node *(Outcome, bool as_carried)> holds;
    bool is_volatile = false;
    // The statement has no room for the rules that would repeat it.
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

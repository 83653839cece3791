// Labelled rows in the stored form, as the query of a refresh computes them.
#pragma once

#include "flags/record.h"
#include "model/stored/columns.h"

namespace uadb::stored {

// Mask words, from a condition for each bit.
class Mask {
public:
    explicit Mask(const Layout *layout) : count_(layout->words()) {}

    void set(Bit bit, Node *condition);
    Exprs words() const;

private:
    struct Term {
        int word;
        Node *value;
    };
    int count_;
    ListOf<Term> terms_;
};

struct Part {
    Part();

    Node *own(Own which) const { return own_[static_cast<int>(which)]; }
    void set(Own which, Node *value) { own_.set(static_cast<int>(which), value); }
    // In the order of translate/store.h.
    Exprs outputs() const { return values + own_ + words + arrays; }

    Block *block = nullptr;
    Exprs values;
    Exprs words;
    Exprs arrays;
    // The row_id() of the rows, until their records have numbers.
    Exprs id;

private:
    friend Part *unite(ListOf<Part> parts);
    Exprs own_;
};

// The rows with their flags as masks and arrays. `apart` is the condition for RowBit::apart. For
// each column, `candidates` has the array of the values that it can have, or null.
Part *encode(Result rows, const Layout *layout, Node *apart, Exprs candidates);
Part *unite(ListOf<Part> parts);

// Several readings of one source.
struct Readings {
    // The whole rows of all worlds.
    Part *wholes = nullptr;
    // The same with their columns pinned.
    Part *alternatives = nullptr;
    // The best guess; null if the whole rows include it.
    Part *guess = nullptr;
    // For each mask word, the bits CellBit::divides of the columns that can be in doubt.
    Exprs divisible;
    // For each mask word, the bits CellBit::doubtful of the columns that store no candidates.
    Exprs without_candidates;
};

// Whether their ids tell which rows belong to one record.
bool have_ids(const Readings &readings);

// All of those rows, but alternatives only for the records on whose values they differ. Those
// records get their numbers, and all of their rows the bits CellBit::divides.
Part *with_records_linked(const Readings &readings);

}  // namespace uadb::stored

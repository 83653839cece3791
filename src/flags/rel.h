// A labelled relation: rows, and flags that relate them to the rows of every world.
//
// In each world, each of the relation's rows there is represented by a carried row of its own.
// Flags are never NULL, are built when first asked for, and are constants wherever they can be.
#pragma once

#include "flags/cell.h"

namespace uadb {

// Which rows are carried.
enum class Mode {
    guessed,   // those of the best-guess world
    possible,  // those of every world, unless `open` says otherwise
    listed,    // the same, even at quadratic cost, since the user wants to see them
};

// The mode for an input whose other worlds matter.
inline Mode with_other_worlds(Mode mode) { return mode == Mode::guessed ? Mode::possible : mode; }

// How a relation is made from its inputs, for annotations that follow positive algebra.
enum class Operator {
    certain,    // plain rows
    source,     // a marker, which `construct` names
    derived,    // the rows of its input that pass `conditions`, with more columns
    product,    // of its inputs
    union_all,  // of its inputs, which are the arms of its block
    merged,     // one row for each group of its `grouping`
    scan,       // of its input, which is computed once
    other,      // not positive algebra; `construct` names it
};

class Grouping;
struct Contest;

struct Rel {
    Block *block = nullptr;

    // The row stands for a row of every world.
    LazyExpr exists = yes();
    // The row, as carried, is in the best-guess world.
    LazyExpr guessed = yes();
    // Some world has rows that are not carried. It names no symbol of `block`, and means nothing
    // in Mode::guessed.
    LazyExpr open = no();

    // The terms of its own level's WHERE, which are true in every world that has the row.
    Exprs passed;
    // The order that an ORDER BY beneath has put the rows in.
    Keys order;
    // In Mode::listed: the construct that keeps some world's rows from being listed.
    const char *unlistable_by = nullptr;

    // It reads columns of the FROM items before it.
    bool lateral = false;

    Operator made_by = Operator::certain;
    const char *construct = nullptr;
    // For a source or another operator: access levels pass through it.
    bool passes_levels = false;
    // For another operator: it breaks no ties that matter, so two evaluations agree.
    bool is_repeatable = false;
    ListOf<Rel> inputs;
    Exprs conditions;
    Grouping *grouping = nullptr;
    // For a LIMIT, OFFSET or DISTINCT ON (operators/contest.h).
    const Contest *contest = nullptr;
    // For a source: the record that each row holds (flags/record.h).
    const Record *record = nullptr;
    // Its row_id(), where that does not follow from its inputs.
    Function<Exprs()> id;
    // For a source: pins can divide its rows.
    bool divisible = false;
    // For a source: the pins so far have left this row with only some of its alternatives.
    Function<Node *()> is_part = [] { return no(); };
    // For a source: makes it ignore pins from now on. False if one has divided it already.
    Function<bool()> keep_whole;
    // For a has_level source.
    Node *level = nullptr;
    Node *certain_level = nullptr;
};

// A relation with its output columns, which are symbols.
struct Result {
    Rel *rel = nullptr;
    Exprs columns;
};

Rel *certain_rel(Block *block);
// A relation over `block` that starts out with the flags of `input`.
Rel *derive(Rel *input, Block *block);
// A relation that is open where an input is. Its other flags are the caller's to set.
Rel *combine(Operator made_by, ListOf<Rel> inputs, Block *block, const char *construct = nullptr);

// A flag that is computed in `block`.
LazyExpr flag(Block *block, const char *name, Function<Node *()> build);
// A flag that uadb.why() reports under `doubt` where it is false. It floats if `block` is null.
Node *blamed(Block *block, Node *flag, const char *doubt);

// The rows of `rel` that `mode` asks for.
Rel *in_mode(Rel *rel, Mode mode);

}  // namespace uadb
